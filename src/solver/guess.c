#include "solver/guess.h"

#include "solver/observables.h"

#include <math.h>

PetscErrorCode GuessSet(Guess *guess, double mu)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(guess->surface));
  *guess = (Guess){.mu = mu};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeanEnergy(MPI_Comm comm, const Pencil *share, const double *surface, double *energy)
{
  PetscFunctionBeginUser;
  double weight;
  PetscCall(ObserveTotals(comm, share, surface, &weight, energy));
  *energy /= weight;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GuessRemember(MPI_Comm comm, Guess *guess, const Pencil *share, const FPReport *report, double **surface)
{
  PetscFunctionBeginUser;
  PetscCall(GuessSet(guess, report->mu));
  guess->gap = report->gap;
  guess->surface = *surface;
  guess->length = PencilChannelStart(share, share->channels);
  *surface = NULL;
  if (guess->surface) PetscCall(MeanEnergy(comm, share, guess->surface, &guess->surface_energy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Another pattern of the same length gives a poor guess, which the search survives like any other. */
PetscErrorCode GuessPredict(MPI_Comm comm, const Guess *guess, const Pencil *share, double *mu)
{
  PetscFunctionBeginUser;
  int applies = guess->surface && guess->length == PencilChannelStart(share, share->channels);
  double energy = NAN;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &applies, 1, MPI_INT, MPI_LAND, comm));
  if (applies) PetscCall(MeanEnergy(comm, share, guess->surface, &energy));
  *mu = guess->mu + (isfinite(energy - guess->surface_energy) ? energy - guess->surface_energy : 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}
