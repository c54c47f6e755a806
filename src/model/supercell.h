/* Periodic supercells of a tight-binding model. */
#pragma once

#include "model/hoppings.h"

#include <petscmat.h>

/* Row m + orbitals (x + A (y + B z)) is orbital m of cell (x, y, z); hoppings that wrap onto one pair add up. Every
 * rank passes the same model. Collective. */
PetscErrorCode SupercellCreateHamiltonian(MPI_Comm comm, const Hoppings *model, const PetscInt extent[3], Mat *H);
