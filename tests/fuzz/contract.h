/* What every reader promises, whatever the bytes. */
#pragma once

#include <fermipole/io.h>
#include <stdbool.h>

typedef struct {
  const char *name; /* of its folder in the corpus; NULL ends the list */
  FPFormat format;
  const char *model; /* if not NULL, the bytes are a companion of this file in the corpus */
} FuzzTarget;

extern const FuzzTarget fuzz_targets[];

/* Runs one reader on the file, and format detection unless `detected` is NULL, and aborts if a promise is broken:
 * entries lie in the matrix and are finite, and a refusal comes with a message. Returns whether the reader took the
 * file. */
bool CheckReaderContract(const char *path, const FuzzTarget *target, FPFormat *detected);
