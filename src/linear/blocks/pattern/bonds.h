/* Which rows have been parted from the rows that they are bonded to, as an atom from its molecule. The factor's error
 * is several times larger at such a place. A bond is the square of an entry of S, or without one of H. */
#pragma once

#include "linear/blocks/pattern/halo.h"

/* The pull that counts: more than a row's typical strongest bond. Collective. */
PetscErrorCode BondsLeastPull(MPI_Comm comm, const Halo *halo, const RowValues *values, double *least_pull);

/* `label` is by own row and ghost. Returns that of the row's strongest bond if its bonds to other labels outweigh those
 * to its own by `least_pull`, and otherwise its own. */
int32_t BondsFollow(const Halo *halo, const RowValues *values, const int32_t *label, int32_t row, double least_pull);
