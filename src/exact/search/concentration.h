/* How unevenly the rows take up a change in the number of electrons. */
#pragma once

#include "pencil/pencil.h"

/* The levels near mu, each weighted by about 1 within kT of it and by a power of its distance beyond. */
typedef struct {
  double largest, total; /* on one row, and on all */
} NearMuWeight;

/* Collective. */
PetscErrorCode ObserveNearMu(MPI_Comm comm, const Pencil *local, const double *matrix, NearMuWeight *near_mu);

/* How many times its even share of a change in the count one row may take: 1 for extended levels, and up to `levels`
 * for localised ones. `entropy` is for one electron a level. */
double Concentration(NearMuWeight near_mu, double levels, double entropy);
