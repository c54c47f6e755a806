/* What passes between a dealt front and its parent: the lower triangle on the front's live rows, packed row after
 * row, each with its sides. A rank packs the rows in its own strips. */
#pragma once

#include "selinv/pivoted/dealt_front.h"

/* Where those rows are in the child's front or in the parent's, and the ranks that this front is dealt to. */
typedef struct {
  const int32_t *row; /* ascending */
  int32_t count;
  int first_rank, ranks; /* among the parent's */
} RowMap;

typedef enum { ROWS_PACK, ROWS_ADD } RowAction;

/* The numbers that a rank packs. */
int64_t PackedLength(const RowMap *map, int sides, int rank);

void MoveRows(const DealtFront *front, const RowMap *map, RowAction action, double complex *packed);

/* Turns the packed rows of one map's ranks into those of the other's. Collective on the parent's ranks. `counts` has
 * four numbers a rank, and `spare` the length of both packs. Returns false if MPI fails. */
bool RedealRows(const DealtFront *parent, const RowMap *from, const double complex *source, const RowMap *to,
                double complex *target, int *counts, double complex *spare);
