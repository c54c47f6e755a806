#include "solver/observables.h"

#include <math.h>

/* Re(a conj b), which is a term of Tr(A B) for a Hermitian B. */
static double Dot(double complex a, double complex b)
{
  return creal(a) * creal(b) + cimag(a) * cimag(b);
}

double ObserveDensity(const Pencil *share, const double *density, int channel, int32_t row)
{
  const double *values = density + PencilChannelStart(share, channel);
  double sum = 0;
  for (int64_t k = share->row_start[row]; k < share->row_start[row + 1]; k++)
    sum += Dot(ValueAt(values, share->width, k), PencilS(share, channel, row, k));
  return sum;
}

PetscErrorCode ObserveTotals(MPI_Comm comm, const Pencil *share, const double *density, double *electrons,
                             double *band_energy)
{
  PetscFunctionBeginUser;
  long double totals[2] = {0, 0}; /* so that the split of the rows does not show in the last digits */
  for (int c = 0; c < share->channels; c++) {
    const double *values = density + PencilChannelStart(share, c);
    for (int32_t i = 0; i < share->rows; i++) {
      double energy = 0;
      for (int64_t k = share->row_start[i]; k < share->row_start[i + 1]; k++)
        energy += Dot(ValueAt(values, share->width, k), PencilH(share, c, k));
      totals[0] += share->weight[c] * ObserveDensity(share, density, c, i);
      totals[1] += share->weight[c] * energy;
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, totals, 2, MPI_LONG_DOUBLE, MPI_SUM, comm));
  *electrons = (double)totals[0];
  *band_energy = (double)totals[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ObserveSurface(MPI_Comm comm, const Pencil *share, const double *matrix, Surface *surface)
{
  PetscFunctionBeginUser;
  double energy;
  surface->largest = 0;
  for (int c = 0; c < share->channels; c++)
    for (int32_t i = 0; i < share->rows; i++)
      surface->largest = PetscMax(surface->largest, ObserveDensity(share, matrix, c, i));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &surface->largest, 1, MPI_DOUBLE, MPI_MAX, comm));
  PetscCall(ObserveTotals(comm, share, matrix, &surface->total, &energy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The true weights fall off exponentially, so distant bands dilute the surface's figure. Once it shows any
 * localisation, the entropy, which falls off as they do, takes the place of the total. */
double Concentration(Surface surface, double levels, double entropy)
{
  const double noticeable = 2;
  if (!(surface.total > 0)) return 1;
  const bool localised = levels * surface.largest > noticeable * surface.total;
  return levels * fmin(surface.largest / (localised ? fmin(surface.total, entropy) : surface.total), 1);
}
