/* Cuts the graph into the cells around pseudo-random seeds. A graph partitioner would give rounder parts, but these
 * need no rank to see the whole graph, and are the same on any number of ranks, as results and checkpoints must be. */
#pragma once

#include "linear/base/mail.h"

typedef struct {
  int32_t mean_size;
  int32_t parts;                  /* some may be empty */
  int32_t *size;                  /* by part */
  int32_t *label;                 /* the part of each local row */
  int32_t *member_start, *member; /* the local rows, sorted by part */
} Partition;

/* Collective. */
PetscErrorCode PartitionCreate(Mail *mail, const Pencil *local, int32_t mean_size, Partition *partition);
PetscErrorCode PartitionDestroy(Partition *partition);

/* The parts that are not empty. */
int32_t PartitionCount(const Partition *partition);
