/* Where one process writes a file. A regular file is written under a temporary name beside it and then renamed; a
 * symbolic link is followed first. Devices, pipes and the process's own open streams are written in place. */
#pragma once

#include "core/fault.h"

#include <limits.h>

typedef struct {
  const char *path;
  Fault *fault;
  int descriptor;
  char target[PATH_MAX];
  char temporary[PATH_MAX + 64]; /* empty when writing in place */
} Destination;

/* A path that cannot be written is FP_ERR_INPUT, and a full disk FP_ERR_DISK. Call DestinationClose in any case. */
bool DestinationOpen(Destination *destination, const char *path, Fault *fault);

/* Puts the file in place if no fault has been noted, and otherwise removes the temporary one. */
void DestinationClose(Destination *destination);

/* Notes the fault that DestinationOpen would, and leaves nothing behind. */
void DestinationCheck(const char *path, Fault *fault);

/* Notes FP_ERR_DISK for this errno. Returns false. */
bool DestinationFail(const Destination *destination, int error);

/* Whether the name ends so, in any letter case, before a ".gz" if it has one. */
bool PathHasExtension(const char *path, const char *extension);
bool PathIsCompressed(const char *path);
