#include "exact/search/guess.h"

#include "pencil/observables.h"

#include <math.h>

PetscErrorCode GuessSet(Guess *guess, double mu)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(guess->near_mu));
  *guess = (Guess){.mu = mu};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeanEnergy(MPI_Comm comm, const Pencil *local, const double *near_mu, double *energy)
{
  PetscFunctionBeginUser;
  double weight;
  PetscCall(ObserveTotals(comm, local, near_mu, &weight, energy));
  *energy /= weight;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GuessRemember(MPI_Comm comm, Guess *guess, const Pencil *local, const FPReport *report, double **near_mu)
{
  PetscFunctionBeginUser;
  PetscCall(GuessSet(guess, report->mu));
  guess->gap = report->gap;
  guess->near_mu = *near_mu;
  guess->length = PencilChannelStart(local, local->channels);
  *near_mu = NULL;
  if (guess->near_mu) PetscCall(MeanEnergy(comm, local, guess->near_mu, &guess->near_mu_energy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Another pattern of the same length gives a poor guess, which the search survives like any other. */
PetscErrorCode GuessPredict(MPI_Comm comm, const Guess *guess, const Pencil *local, double *mu)
{
  PetscFunctionBeginUser;
  int applies = guess->near_mu && guess->length == PencilChannelStart(local, local->channels);
  double energy = NAN;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &applies, 1, MPI_INT, MPI_LAND, comm));
  if (applies) PetscCall(MeanEnergy(comm, local, guess->near_mu, &energy));
  *mu = guess->mu + (isfinite(energy - guess->near_mu_energy) ? energy - guess->near_mu_energy : 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}
