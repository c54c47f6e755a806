#include "exact/search/concentration.h"

#include "pencil/observables.h"

#include <math.h>

PetscErrorCode ObserveNearMu(MPI_Comm comm, const Pencil *local, const double *matrix, NearMuWeight *near_mu)
{
  PetscFunctionBeginUser;
  double energy;
  near_mu->largest = 0;
  for (int c = 0; c < local->channels; c++)
    for (int32_t i = 0; i < local->rows; i++)
      near_mu->largest = PetscMax(near_mu->largest, ObserveDensity(local, matrix, c, i));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &near_mu->largest, 1, MPI_DOUBLE, MPI_MAX, comm));
  PetscCall(ObserveTotals(comm, local, matrix, &near_mu->total, &energy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The true weights fall off exponentially, so distant bands dilute the total. Once it shows any
 * localisation, the entropy, which falls off as they do, takes its place. */
double Concentration(NearMuWeight near_mu, double levels, double entropy)
{
  const double noticeable = 2;
  if (!(near_mu.total > 0)) return 1;
  const bool localised = levels * near_mu.largest > noticeable * near_mu.total;
  return levels * fmin(near_mu.largest / (localised ? fmin(near_mu.total, entropy) : near_mu.total), 1);
}
