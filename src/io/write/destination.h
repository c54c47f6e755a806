/* Where a file is written. A regular file is written under a temporary name beside it and then renamed; a
 * symbolic link is followed first. Devices, pipes and the process's own open streams are written in place. */
#pragma once

#include "core/fault.h"

#include <limits.h>
#include <stdint.h>

typedef struct {
  const char *path;
  Fault *fault;
  int descriptor;
  bool has_joined;
  char target[PATH_MAX];
  char temporary[PATH_MAX + 64]; /* empty when writing in place */
} Destination;

/* A path that cannot be written is FP_ERR_INPUT, and a full disk FP_ERR_DISK. Call DestinationClose in any case. */
bool DestinationOpen(Destination *destination, const char *path, Fault *fault);

/* At any offset of a temporary file. */
bool DestinationWrite(const Destination *destination, int64_t offset, const void *bytes, size_t count);

/* By which other processes know the temporary file: a node's own disk may have another of the same name. */
typedef struct {
  char name[PATH_MAX + 64];
  int64_t stamp[3];
} DestinationMark;

/* The stamp takes the file's first bytes, which must be written again. */
void DestinationPutMark(const Destination *destination, DestinationMark *mark);

/* Opens another process's temporary file, for a destination that has its path and fault. False, with no fault, if this
 * process does not see that file. Close it before its owner does. */
bool DestinationJoin(Destination *destination, const DestinationMark *mark);

/* The owner puts the file in place if no fault has been noted, and otherwise removes the temporary one. */
void DestinationClose(Destination *destination);

/* Notes the fault that DestinationOpen would, and leaves nothing behind. */
void DestinationCheck(const char *path, Fault *fault);

/* Notes FP_ERR_DISK for this errno. Returns false. */
bool DestinationFail(const Destination *destination, int error);

/* Whether the name ends so, in any letter case, before a ".gz" if it has one. */
bool PathHasExtension(const char *path, const char *extension);
bool PathIsCompressed(const char *path);
