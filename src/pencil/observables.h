/* Traces of a density matrix that is held on the rows of a pencil. */
#pragma once

#include "pencil/pencil.h"

/* (P S)_ii of a local row. `density` holds all channels. */
double ObserveDensity(const Pencil *local, const double *density, int channel, int32_t row);

/* Tr(P S) and Tr(P H), summed over the channels with their weights. Collective. */
PetscErrorCode ObserveTotals(MPI_Comm comm, const Pencil *local, const double *density, double *electrons,
                             double *band_energy);
