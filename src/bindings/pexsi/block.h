/* A block of columns, which the ranks at one place in every group have in common. The host gives it on the first of
 * them. So that no rank assembles a matrix alone, each takes a part of it for the solver, and the parts of a result
 * are joined again on all of them. */
#pragma once

#include "outcome.h"

#include <stdbool.h>

/* As the host gives it. */
typedef struct {
  int n, columns, entries;
  const int *starts, *indices;
} HostPattern;

/* Start with the communicators set and the rest zero. */
typedef struct {
  MPI_Comm all, group;
  MPI_Comm across; /* this place in every group; the rank in it is the group's number */
  int n, columns, entries;
  int *starts, *indices;
  int *part_entries, *part_offsets; /* by group */
  int own_entries;
} Block;

/* All but the last are collective on `all`, and return the outcome's status. */

/* Takes the first group's pattern. If it differs from the last, the solver gets this rank's part, and *changed is
 * set. After a failure the block has no pattern. */
int BlockSetPattern(Block *block, const HostPattern *given, FPArrays solver, bool *changed, Outcome *outcome);

/* A value is `width` doubles. */
int BlockScatter(const Block *block, int width, const double *values, double *part, Outcome *outcome);
int BlockJoin(const Block *block, int width, const double *part, double *values, Outcome *outcome);

void BlockForgetPattern(Block *block);
