/* The checkpoint file, as one process sees it. docs/clusters.md gives the format.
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

/* The checksum is that of the members before it and of the payload, which follows. */
typedef struct {
  CheckpointKey key;
  uint64_t bytes, checksum;
} RecordHeader;

typedef struct {
  char path[PETSC_MAX_PATH_LEN];
  int descriptor; /* of the process that opened it; else -1 */
  int joined;     /* of a process that joined it, whose writes reach the disk at once; else -1 */
  bool is_shared; /* all ranks have joined */
  uint64_t fingerprint, committed, end;
} CheckpointFile;

/* Creates the file, or verifies an existing one's header and lists its records in *entries, which the caller frees.
 * A file that is refused is left as it is. */
bool CheckpointFileOpen(CheckpointFile *file, const char *path, uint64_t fingerprint, CheckpointEntry **entries,
                        size_t *count, Fault *fault);
void CheckpointFileClose(CheckpointFile *file);

bool CheckpointFileVerify(const CheckpointFile *file, const CheckpointEntry *entry, Fault *fault);
bool CheckpointFileRead(const CheckpointFile *file, uint64_t offset, void *data, size_t bytes, Fault *fault);
bool CheckpointFileWrite(const CheckpointFile *file, uint64_t offset, const void *data, size_t bytes, Fault *fault);

/* The opener marks the file with a lock that no other has, and gets its place, or 0. A process that finds the mark
 * through the path has the very same file, on a file system that keeps its clients in step. Neither sets a fault. */
uint64_t CheckpointFileMark(const CheckpointFile *file);
bool CheckpointFileJoin(CheckpointFile *file, uint64_t mark, bool is_opener);

/* Of a payload's slice. Slices are then added to a header in order. */
uint64_t CheckpointChecksum(const void *data, size_t bytes);
RecordHeader RecordHeaderCreate(const CheckpointKey *key, uint64_t bytes);
void RecordHeaderAddSlice(RecordHeader *header, uint64_t checksum, uint64_t bytes);

/* Makes the records that were written before `end` part of the checkpoint. */
bool CheckpointFileCommit(CheckpointFile *file, Fault *fault);
