/* The density of states from Im Tr[(H - (e + i eta) S)^-1 S] / pi, and its integral from counts of levels. */
#pragma once

#include "exact/at_mu/problem.h"

typedef struct {
  int points;
  const double *energy;
  double broadening;
  double *density, *states_below; /* receive a value for each energy */
  Mat by_row;                     /* NULL, or dense zeros, a column for each energy, that receive each row's part */
} DosRequest;

/* Collective. */
PetscErrorCode DosCompute(const ExactProblem *problem, const DosRequest *request);
