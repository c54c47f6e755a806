/* The results as files. With two spin channels a name such as P.mtx gets their sum, and P_up.mtx and P_down.mtx each
 * channel; the Hamiltonian's name gets spin up, and H_down.mtx spin down. */
#pragma once

#include "input.h"

/* Checks those further names, before the solve. */
PetscErrorCode SpinFilesCheck(const Command *command, const Input *input);

typedef PetscErrorCode (*MatrixGetter)(FPSolver solver, PetscInt channel, Mat *matrix);

PetscErrorCode SaveDensity(const Input *input, FPSolver solver, const char *path);
PetscErrorCode SaveResultMatrix(const Input *input, FPSolver solver, MatrixGetter Get, const char *path);
PetscErrorCode SaveHamiltonian(const Input *input, const char *path);
