/* The table of periodic images in CP2K's output, which alone gives the lattice vector of each _R_ file. */
#pragma once

#include "io/read/reader.h"

typedef struct {
  char path[PATH_MAX];
  CellKey *cells; /* of the files from _R_1 on; the caller frees it */
  size_t count, capacity;
} Cp2kImages;

/* Reads the last table for the matrix in the file `member`: from `log`, or if that is NULL from the output beside it.
 */
bool Cp2kReadImages(const Source *member, const char *log, Cp2kImages *images);
