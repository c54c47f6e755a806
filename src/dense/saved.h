/* The results of a dense solve in the checkpoint. A diagonalisation is one step, so they are all that it keeps. */
#pragma once

#include "dense/problem.h"
#include "pencil/matrices.h"

/* The report's figures that a dense solve sets. */
typedef struct {
  double mu, gap, entropy, lower, upper, condition;
  double mixing_error, level_error, entropy_error, energy_error, density_error, energy_density_error;
} DenseSummary;

/* Whether the checkpoint holds all that these settings ask for. Not collective. */
bool DenseIsSaved(const Journal *journal, const Settings *settings);

/* The matrices are allocated by the caller. */
PetscErrorCode DenseRestore(const DenseProblem *problem, Matrices *matrices, DenseSummary *summary);
PetscErrorCode DenseSave(const DenseProblem *problem, Matrices *matrices, DenseSummary *summary);
