/* A resumed search follows the steps that the checkpoint holds, which may have been chosen for another layout. */
#pragma once

#include "checkpoint/journal.h"

/* The step of this kind that was stored next after `last`, or first if that is NULL. NULL if there is none. */
static inline const CheckpointEntry *NextStoredStep(const Journal *journal, StepKind kind, const CheckpointEntry *last)
{
  const CheckpointEntry *next = NULL;
  for (size_t e = 0; journal && e < journal->count; e++) {
    const CheckpointEntry *entry = &journal->entries[e];
    if (entry->key.kind == kind && (!last || entry->offset > last->offset) && (!next || entry->offset < next->offset))
      next = entry;
  }
  return next;
}
