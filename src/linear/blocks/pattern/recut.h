/* Cuts the material into one compact region for each rank, wherever the rows are now. */
#pragma once

#include "linear/base/mail.h"
#include "linear/blocks/pattern/halo.h"

/* Gives each row a rank. Orbitals that lie together, and are on one rank now, get the same. Collective. */
PetscErrorCode RecutRegions(Mail *mail, const Pencil *local, const Halo *halo, const RowValues *values, int32_t *rank);
