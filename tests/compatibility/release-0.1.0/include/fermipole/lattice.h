/* Tight-binding lattices as distributed PETSc matrices. */
#pragma once

#include <fermipole/base.h>
#include <petscmat.h>

/* Site x + Lx (y + Ly z) has the energy dimensions + V, and the hopping between neighbours is -1/2. */
typedef struct {
  PetscInt dimensions; /* 1, 2 or 3 */
  PetscInt extent[3];  /* only the first `dimensions` are read */
  PetscReal disorder;  /* V is uniform in [0, disorder], a function of seed and site alone */
  PetscInt seed;
  PetscBool hopping_disorder; /* add the mean V of its two ends to each hopping */
  PetscReal stagger;          /* added on sites with even x + y + z, subtracted on the others */
  PetscReal flux;             /* flux quanta through each xy plaquette */
  PetscBool open;             /* open instead of periodic boundaries */
} FPLattice;

/* Each rank builds only its own rows. Collective. */
FP_EXTERN PetscErrorCode FPLatticeCreateHamiltonian(MPI_Comm comm, const FPLattice *lattice, Mat *H);
