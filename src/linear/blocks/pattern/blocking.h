/* A rank's rows as the blocks that incomplete selected inversion works on. */
#pragma once

#include "incomplete/incomplete.h"
#include "linear/blocks/pattern/halo.h"

typedef struct {
  BlockPattern pattern;
  const Halo *halo;
  int32_t *block; /* by own row and ghost */
  int32_t all_blocks;
} Blocking;

/* All are collective. The halo must outlive the blocking, and its columns become the pattern's places. */
PetscErrorCode BlockingCreate(MPI_Comm comm, Halo *halo, const RowValues *values, Blocking *blocking);
PetscErrorCode BlockingDestroy(Blocking *blocking);

/* Gives every known block the largest value of its rows. */
PetscErrorCode BlockingSpread(const Blocking *blocking, const double *by_row, double *by_block);
