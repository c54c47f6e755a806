#include "linear/blocks/pattern/bonds.h"

#include "core/hash.h"

static const double PULL_THAT_COUNTS = 1.2;
enum { LEAST_SAMPLE = 500, SAMPLING = 16 };

static inline double Bond(const Halo *halo, const RowValues *values, int32_t row, int64_t k)
{
  const double complex value =
      ValueAt((values->s ? values->s : values->h)[row], values->width, k - halo->row_start[row]);
  return halo->column[k] == row ? 0 : creal(value) * creal(value) + cimag(value) * cimag(value);
}

PetscErrorCode BondsLeastPull(MPI_Comm comm, const Halo *halo, const RowValues *values, double *least_pull)
{
  PetscFunctionBeginUser;
  double sample[2] = {0}; /* the sum of some rows' strongest bonds, and their number */
  for (int32_t i = 0; i < halo->rows; i++) {
    if (i > LEAST_SAMPLE && HashScramble(i) % SAMPLING) continue;
    double strongest = 0;
    for (int64_t k = halo->row_start[i]; k < halo->row_start[i + 1]; k++)
      strongest = PetscMax(strongest, Bond(halo, values, i, k));
    sample[0] += strongest;
    sample[1]++;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sample, 2, MPI_DOUBLE, MPI_SUM, comm));
  *least_pull = PULL_THAT_COUNTS * sample[0] / sample[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

int32_t BondsFollow(const Halo *halo, const RowValues *values, const int32_t *label, int32_t row, double least_pull)
{
  const double negligible = 1e-3 * least_pull;
  double pull = 0, strongest = 0;
  int32_t towards = label[row];
  for (int64_t k = halo->row_start[row]; k < halo->row_start[row + 1]; k++) {
    const double bond = Bond(halo, values, row, k);
    if (bond <= negligible) continue;
    const int32_t other = label[halo->column[k]];
    pull += other == label[row] ? -bond : bond;
    if (bond > strongest) strongest = bond, towards = other;
  }
  return pull > least_pull ? towards : label[row];
}
