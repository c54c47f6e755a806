/* Where the next search for mu starts. When the matrices change a little, mu moves with the mean energy of the
 * levels near it, and first-order perturbation theory gives that for the price of a trace. */
#pragma once

#include "pencil/pencil.h"

#include <fermipole/report.h>

typedef struct {
  double mu, gap;  /* mu is NAN when there is no guess */
  double *near_mu; /* the last solve's levels near mu as a matrix on this rank's rows, or NULL */
  int64_t length;
  double near_mu_energy;
} Guess;

/* Forgets all but this mu. */
PetscErrorCode GuessSet(Guess *guess, double mu);

/* Takes over *near_mu, which may be NULL. Collective. */
PetscErrorCode GuessRemember(MPI_Comm comm, Guess *guess, const Pencil *local, const FPReport *report,
                             double **near_mu);

/* The guess for these matrices, or NAN. Collective. */
PetscErrorCode GuessPredict(MPI_Comm comm, const Guess *guess, const Pencil *local, double *mu);
