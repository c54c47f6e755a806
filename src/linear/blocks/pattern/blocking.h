/* A rank's rows as the blocks that incomplete selected inversion works on. */
#pragma once

#include "incomplete/incomplete.h"
#include "linear/blocks/pattern/halo.h"

typedef struct {
  BlockPattern pattern;
  Halo halo;      /* its columns have become the pattern's places */
  int32_t *block; /* by own row and ghost */
  int32_t all_blocks;
} Blocking;

/* All are collective. */
PetscErrorCode BlockingCreate(MPI_Comm comm, const Pencil *local, Blocking *blocking);
PetscErrorCode BlockingDestroy(Blocking *blocking);

/* Gives every known block the largest value of its rows. */
PetscErrorCode BlockingSpread(const Blocking *blocking, const double *by_row, double *by_block);
