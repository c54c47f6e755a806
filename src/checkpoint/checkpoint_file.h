/* The checkpoint file, as one process reads and writes it. docs/clusters.md gives the format.
 *
 * Records are only ever appended. They count once the header, which one small write replaces, covers them, so a
 * kill at any moment leaves a valid file. Each function returns false after setting the fault. */
#pragma once

#include "core/fault.h"

/* Names a step of the work; the same step always has the same key. */
typedef struct {
  int64_t kind, index;
  double real[5];
} CheckpointKey;

typedef struct {
  CheckpointKey key;
  uint64_t offset, bytes; /* of the payload */
} CheckpointEntry;

typedef struct {
  char path[PETSC_MAX_PATH_LEN];
  int descriptor; /* -1 when closed */
  uint64_t fingerprint, committed, end;
} CheckpointFile;

/* Creates the file, or verifies all of an existing one and lists its records in *entries, which the caller frees.
 * A file that is refused is left as it is. */
bool CheckpointFileOpen(CheckpointFile *file, const char *path, uint64_t fingerprint, CheckpointEntry **entries,
                        size_t *count, Fault *fault);
void CheckpointFileClose(CheckpointFile *file);

bool CheckpointFileRead(const CheckpointFile *file, uint64_t offset, void *data, size_t bytes, Fault *fault);
bool CheckpointFileAppend(CheckpointFile *file, const CheckpointKey *key, const void *payload, size_t bytes,
                          Fault *fault);

/* Makes the appended records part of the checkpoint. */
bool CheckpointFileCommit(CheckpointFile *file, Fault *fault);
