/* Streams a file's entries from the ranks that parse it to the ranks that own their rows. */
#pragma once

#include "io/detect/format_table.h"
#include "io/load/triplets.h"

/* A rank reads its request's slice if its source is open. Every source has the path and a fault, which ends the same
 * on all ranks, as do `facts` and `n`. A lone triangle that the format does not mark is mirrored. Free `own` whether or
 * not this succeeds. Collective. */
PetscErrorCode ScatterEntries(MPI_Comm comm, Source *source, FPFormat format, const FileRequest *request,
                              FileFacts *facts, PetscInt *n, Triplets *own);
