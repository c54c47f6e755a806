#include "linear/blocks/pattern/closeness.h"

#include <math.h>

static inline int Exponent(const double *values, int width, int64_t k)
{
  const double size = width == 1 ? fabs(values[k]) : fabs(values[2 * k]) + fabs(values[2 * k + 1]);
  uint64_t bits;
  memcpy(&bits, &size, sizeof bits);
  return (int)(bits >> 52);
}

static inline void RaiseToRow(const double *values, int width, int32_t length, int32_t diagonal,
                              uint8_t *restrict closeness)
{
  int largest = CLOSEST; /* so that zeros are far */
  for (int32_t k = 0; k < length; k++) largest = PetscMax(largest, k == diagonal ? 0 : Exponent(values, width, k));
  for (int32_t k = 0; k < length; k++) {
    const int level = CLOSEST + PetscMin(Exponent(values, width, k) - largest, 0);
    closeness[k] = (uint8_t)PetscMax(closeness[k], level);
  }
}

PetscErrorCode ClosenessCreate(const Halo *halo, const RowValues *values, uint8_t **closeness)
{
  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(HaloEntries(halo) + 1, closeness));
  memset(*closeness, 1, HaloEntries(halo));
  for (int32_t i = 0; i < halo->rows; i++) {
    const int32_t length = (int32_t)(halo->row_start[i + 1] - halo->row_start[i]), diagonal = HaloDiagonal(halo, i);
    RaiseToRow(values->h[i], values->width, length, diagonal, *closeness + halo->row_start[i]);
    if (values->s) RaiseToRow(values->s[i], values->width, length, diagonal, *closeness + halo->row_start[i]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
