/* Traces of a density matrix that is held on the rows of a pencil. */
#pragma once

#include "solver/pencil.h"

/* (P S)_ii of a local row. `density` holds all channels. */
double ObserveDensity(const Pencil *share, const double *density, int channel, int32_t row);

/* Tr(P S) and Tr(P H), summed over the channels with their weights. Collective. */
PetscErrorCode ObserveTotals(MPI_Comm comm, const Pencil *share, const double *density, double *electrons,
                             double *band_energy);

/* The levels near mu, each weighted by about 1 within kT of it and by a power of its distance beyond. */
typedef struct {
  double largest, total; /* on one row, and on all */
} Surface;

/* Collective. */
PetscErrorCode ObserveSurface(MPI_Comm comm, const Pencil *share, const double *matrix, Surface *surface);

/* How many times its even share of a change in the count one row may take: 1 for extended levels, and up to `levels`
 * for localised ones. `entropy` is for one electron a level. */
double Concentration(Surface surface, double levels, double entropy);
