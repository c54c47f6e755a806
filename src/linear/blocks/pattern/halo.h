/* The columns of a rank's rows in local numbering: its own rows, and then the other ranks' rows that they touch. */
#pragma once

#include "pencil/pencil.h"

#include <petscsf.h>

typedef struct {
  int32_t rows, ghosts;
  int64_t *row_start;
  int32_t *column; /* by entry */
  PetscSF owners;
} Halo;

/* The values of such rows, by channel and row. */
typedef struct {
  double **h, **s; /* s is NULL for the identity */
  int width;
} RowValues;

static inline int64_t HaloEntries(const Halo *halo)
{
  return halo->row_start[halo->rows];
}

/* Which of the row's entries that is. */
static inline int32_t HaloDiagonal(const Halo *halo, int32_t row)
{
  int32_t k = 0;
  while (halo->column[halo->row_start[row] + k] != row) k++;
  return k;
}

/* Makes room for other rows, and keeps those that fit. Not collective. */
PetscErrorCode HaloResize(Halo *halo, int32_t rows, int64_t entries);

/* The others are collective. */
PetscErrorCode HaloCreate(MPI_Comm comm, const Pencil *local, Halo *halo);
PetscErrorCode HaloDestroy(Halo *halo);

/* Finds the ghosts anew. The rows are numbered globally from `first`, and `global` may be the halo's own columns. */
PetscErrorCode HaloNumber(MPI_Comm comm, const int32_t *global, int32_t first, Halo *halo);

/* `values` has an item for each own row, and receives one for each ghost after them. */
PetscErrorCode HaloShare(const Halo *halo, MPI_Datatype type, void *values);
