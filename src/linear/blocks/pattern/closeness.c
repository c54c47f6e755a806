#include "linear/blocks/pattern/closeness.h"

#include <math.h>

static inline int Exponent(const double *values, int width, int64_t k)
{
  const double size = width == 1 ? fabs(values[k]) : fabs(values[2 * k]) + fabs(values[2 * k + 1]);
  uint64_t bits;
  memcpy(&bits, &size, sizeof bits);
  return (int)(bits >> 52);
}

static void RaiseToMatrix(const Pencil *local, const double *values, int32_t i, uint8_t *closeness)
{
  const int64_t start = local->row_start[i], end = local->row_start[i + 1];
  const int32_t *column = local->column, own = local->first + i;
  int largest = CLOSEST; /* so that zeros are far */
  for (int64_t k = start; k < end; k++) {
    const int exponent = column[k] == own ? 0 : Exponent(values, local->width, k);
    largest = PetscMax(largest, exponent);
  }
  for (int64_t k = start; k < end; k++) {
    const int level = CLOSEST + PetscMin(Exponent(values, local->width, k) - largest, 0);
    closeness[k] = (uint8_t)PetscMax(closeness[k], level);
  }
}

PetscErrorCode ClosenessCreate(const Pencil *local, uint8_t **closeness)
{
  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(PencilEntries(local) + 1, closeness));
  memset(*closeness, 1, PencilEntries(local));
  for (int32_t i = 0; i < local->rows; i++) {
    RaiseToMatrix(local, local->h, i, *closeness);
    if (local->s) RaiseToMatrix(local, local->s, i, *closeness);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
