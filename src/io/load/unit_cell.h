/* Streams the unit cell of a periodic file from rank 0 past all ranks, each of which keeps what its rows need. */
#pragma once

#include "io/detect/format_table.h"

typedef struct {
  Hoppings hoppings;
  double largest;  /* magnitude, of all ranks' */
  bool reaches[3]; /* whether some hopping leaves the cell along an axis */
} UnitCell;

/* Only rank 0's source is open, but every rank's has the path and a fault, which ends the same on all, as do `facts`.
 * Free the hoppings whether or not this succeeds. Collective. */
PetscErrorCode UnitCellRead(MPI_Comm comm, Source *source, FPFormat format, const FileRequest *request,
                            const PetscInt extent[3], FileFacts *facts, UnitCell *cell);
