/* Streams a file's entries from rank 0, which parses it, to the ranks that own their rows. */
#pragma once

#include "io/read/readers.h"
#include "io/triplets.h"

/* Only rank 0's source is open, but every rank's has the path and a fault, which ends the same on all. Free `own`
 * whether or not this succeeds. Collective. */
PetscErrorCode ScatterEntries(MPI_Comm comm, Source *source, FPFormat format, PetscInt *n, Triplets *own);
