/* The block method's work in a checkpoint. All functions are collective, and do nothing without one. */
#pragma once

#include "checkpoint/journal.h"

/* A few numbers that all ranks have. */
PetscErrorCode RecordSave(Journal *journal, const CheckpointKey *key, const void *data, size_t bytes);
PetscErrorCode RecordLoad(Journal *journal, const CheckpointKey *key, void *data, size_t bytes, bool *is_found);

/* An array of which each rank has the next `count` values. It can be loaded on any split. Part of one may be there, so
 * a record that is saved after it must say that it is whole, and give its `split`. */
PetscErrorCode RecordSaveArray(Journal *journal, const CheckpointKey *key, const double *values, int64_t count,
                               uint64_t *split);
PetscErrorCode RecordLoadArray(Journal *journal, const CheckpointKey *key, uint64_t split, double *values,
                               int64_t count);
