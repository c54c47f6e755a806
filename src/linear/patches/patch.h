/* A patch is a set of core rows and all rows within a graph distance of them, fetched to one rank as a small whole
 * pencil. Its rows are in order of distance. */
#pragma once

#include "linear/base/partition.h"

/* A row of results, which is followed by its values in the order of the owner's columns: the density matrix channel
 * after channel, then likewise the energy density matrix if `matrices` is 2. Last comes the row's response in each
 * channel. */
typedef struct {
  int32_t row, length;
  int32_t matrices, in_core;
} ResultRow;

size_t ResultRowBytes(const ResultRow *row, const Pencil *like);
const double *ResultRowResponse(const ResultRow *row, const Pencil *like);

typedef struct {
  Pencil pencil;
  int32_t core;         /* rows */
  int32_t reported;     /* the core and, beyond it, the rows that other parts' results are checked against */
  int32_t reached;      /* those and their neighbours */
  Bytes reported_rows;  /* their global indices, as int32_t */
  Bytes reported_links; /* for each of them, the local indices of its columns in their global order */
} Patch;

typedef struct {
  const Partition *partition; /* NULL on all ranks: the core is the one row `index` */
  int32_t index;              /* the part or row; negative: this rank wants nothing */
  int radius, reported_depth; /* reported_depth < radius */
} PatchRequest;

/* Collective. */
PetscErrorCode PatchFetch(Mail *mail, const Pencil *local, const PatchRequest *request, Patch *patch);
PetscErrorCode PatchDestroy(Patch *patch);

/* Appends a ResultRow for each reported row. `pencil` is the patch's, which the matrices follow. The
 * responses are by reported row, then channel. */
PetscErrorCode PatchPackResults(const Patch *patch, const Pencil *pencil, const double *density, const double *energy,
                                const double *response, Bytes *results);
