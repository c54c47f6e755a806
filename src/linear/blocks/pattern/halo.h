/* The columns of a rank's rows in local numbering: its own rows, and then the other ranks' rows that they touch. */
#pragma once

#include "pencil/pencil.h"

#include <petscsf.h>

typedef struct {
  int32_t rows, ghosts;
  int32_t *column; /* by entry */
  PetscSF owners;
} Halo;

/* All are collective. */
PetscErrorCode HaloCreate(MPI_Comm comm, const Pencil *local, Halo *halo);
PetscErrorCode HaloDestroy(Halo *halo);

/* `values` has an item for each own row, and receives one for each ghost after them. */
PetscErrorCode HaloShare(const Halo *halo, MPI_Datatype type, void *values);
