/* The density matrices by diagonalising. */
#pragma once

#include "dense/problem.h"
#include "pencil/matrices.h"

/* Fills the matrices and the report's mu, entropy, spectrum and errors, unless *solved comes back false. */
PetscErrorCode DenseSolve(const DenseProblem *problem, Matrices *matrices, FPReport *report, bool *solved);
