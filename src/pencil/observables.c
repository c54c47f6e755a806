#include "pencil/observables.h"

/* Re(a conj b), which is a term of Tr(A B) for a Hermitian B. */
static double Dot(double complex a, double complex b)
{
  return creal(a) * creal(b) + cimag(a) * cimag(b);
}

double ObserveDensity(const Pencil *local, const double *density, int channel, int32_t row)
{
  const double *values = density + PencilChannelStart(local, channel);
  double sum = 0;
  for (int64_t k = local->row_start[row]; k < local->row_start[row + 1]; k++)
    sum += Dot(ValueAt(values, local->width, k), PencilS(local, channel, row, k));
  return sum;
}

PetscErrorCode ObserveTotals(MPI_Comm comm, const Pencil *local, const double *density, double *electrons,
                             double *band_energy)
{
  PetscFunctionBeginUser;
  long double totals[2] = {0, 0}; /* so that the split of the rows does not show in the last digits */
  for (int c = 0; c < local->channels; c++) {
    const double *values = density + PencilChannelStart(local, c);
    for (int32_t i = 0; i < local->rows; i++) {
      double energy = 0;
      for (int64_t k = local->row_start[i]; k < local->row_start[i + 1]; k++)
        energy += Dot(ValueAt(values, local->width, k), PencilH(local, c, k));
      totals[0] += local->weight[c] * ObserveDensity(local, density, c, i);
      totals[1] += local->weight[c] * energy;
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, totals, 2, MPI_LONG_DOUBLE, MPI_SUM, comm));
  *electrons = (double)totals[0];
  *band_energy = (double)totals[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}
