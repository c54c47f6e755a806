/* A group's inverse in the checkpoint: its StoredTraces, and then its entries in the order of the pattern, which does
 * not depend on the layout. Each rank reads and writes those of its own rows. Collective on all ranks, and in the order
 * of groups that piece.h asks for. */
#pragma once

#include "checkpoint/journal.h"
#include "groups/resolvent.h"

static inline uint64_t SavedInverseBytes(int64_t entries)
{
  return sizeof(StoredTraces) + (uint64_t)entries * sizeof(double complex);
}

PetscErrorCode InverseLoad(Journal *journal, const CheckpointEntry *entry, const Pencil *local, int group,
                           Resolvent *resolvent);

/* It counts after the next JournalCommit. */
PetscErrorCode InverseAppend(Journal *journal, const CheckpointKey *key, const Pencil *local, int group,
                             Resolvent *resolvent);
