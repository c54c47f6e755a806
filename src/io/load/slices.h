/* Shares the reading of a large file among the ranks, where its format allows it and they all see the same file. */
#pragma once

#include "io/detect/format_table.h"

/* `source` is open on rank 0. Opens it on the other ranks that are to read, and gives each its slice; if none is,
 * request->slices stays 0. Collective. */
PetscErrorCode SlicesOpen(MPI_Comm comm, FPFormat format, Source *source, FileRequest *request);
