/* The periodic supercell of a unit cell. Orbital m of cell (x, y, z) is row m + orbitals (x + A (y + B z)). */
#pragma once

#include "model/hoppings.h"

#include <petscmat.h>

/* Starts an empty model that wants the orbitals of this rank's rows, or notes a fault, the same on all ranks, if the
 * supercell cannot be. Collective. */
PetscErrorCode SupercellChooseOrbitals(MPI_Comm comm, int64_t orbitals, const PetscInt extent[3], Hoppings *model,
                                       Fault *fault);

/* Folds the sorted model, which loses its lattice vectors, and builds each rank's own rows. Hoppings that wrap onto one
 * pair add up. Collective. */
PetscErrorCode SupercellCreateMatrix(MPI_Comm comm, Hoppings *model, const PetscInt extent[3], Mat *A);
