/* What happens between rounds of work: finished steps go to the checkpoint, and the caller's monitor may stop the job.
 *
 * The checkpoint is a store of results by key. The solver's steps do not depend on the number of ranks, so a resumed
 * job asks for the same keys and finds them. Functions that return a code are
 * collective. All take a NULL journal as one that does nothing. */
#pragma once

#include "checkpoint/checkpoint_file.h"
#include "core/tally.h"

#include <fermipole/solver.h>

typedef enum {
  STEP_COUNT = 1,
  STEP_INVERSE,
  STEP_PART,
  STEP_REVISION,
  STEP_PROBE,
  STEP_DENSE = 16,
  STEP_BLOCK_COUNT = 32,
  STEP_BLOCK_RESPONSE,
  STEP_BLOCK_PASS
} StepKind;

typedef struct {
  MPI_Comm comm;
  Tally *tally;
  FPMonitor monitor;
  void *context;
  bool has_file;
  bool from_first_release; /* the file holds work, and no record of the revision of the steps that made it */
  CheckpointFile file;
  CheckpointEntry *entries; /* found at the start, sorted, on every rank */
  size_t count;
} Journal;

PetscErrorCode JournalOpen(Journal *journal, const char *path, uint64_t fingerprint);
PetscErrorCode JournalClose(Journal *journal);

static inline bool JournalIsKept(const Journal *journal)
{
  return journal && journal->has_file;
}

static inline bool JournalHolds(const Journal *journal, StepKind kind)
{
  for (size_t e = 0; journal && e < journal->count; e++)
    if (journal->entries[e].key.kind == kind) return true;
  return false;
}

/* NULL unless the step was finished by an earlier run. */
const CheckpointEntry *JournalFind(const Journal *journal, const CheckpointKey *key);

/* Each rank passes the entry that it wants, or NULL, and room for its payload. */
PetscErrorCode JournalLoad(Journal *journal, const CheckpointEntry *entry, void *payload);

/* Each rank passes the key of the step that it finished, or NULL. */
PetscErrorCode JournalSave(Journal *journal, const CheckpointKey *key, const void *payload, size_t bytes);

/* These are for one step whose payload is the ranks' slices, in order. All pass the same entry or key. What is appended
 * counts once it is committed. */
PetscErrorCode JournalLoadSlices(Journal *journal, const CheckpointEntry *entry, void *slice, size_t bytes);
PetscErrorCode JournalAppendSlices(Journal *journal, const CheckpointKey *key, const void *slice, size_t bytes);
PetscErrorCode JournalCommit(Journal *journal);

/* Fails with FP_ERR_STOPPED if the monitor asks on any rank. */
PetscErrorCode JournalProgress(Journal *journal, const char *stage, int64_t done, int64_t total);
