/* Estimates of the spectrum and of the overlap's condition from a few small neighbourhoods, diagonalised in full.
 *
 * The levels of a principal submatrix lie within those of the whole, and so do the eigenvalues of its overlap. For
 * atomic orbitals a hundred strongly coupled rows come within a few percent, where discs are too wide by up to 50. */
#pragma once

#include "pencil/discs.h"

/* The overlap is scaled to a unit diagonal. Walls are left out. */
typedef struct {
  bool definite; /* the overlap of every neighbourhood could be factored; if not, nothing else is set */
  EnergyRange levels;
  double median_level;
  double least_overlap, largest_overlap; /* eigenvalues */
  double inverse_diagonal;               /* the largest entry of the overlap's inverse */
} Neighbourhoods;

/* Looks around the lowest row, the highest, and the one that overlaps most with another. The same on any number of
 * ranks. Collective. */
PetscErrorCode NeighbourhoodsExamine(MPI_Comm comm, const Pencil *local, const Discs *discs, Neighbourhoods *found);
