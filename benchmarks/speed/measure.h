/* What the measuring programs share. Each run does one task on one matrix and prints one JSON object; run.py puts the
 * runs together. */
#pragma once

#include "core/compat.h"
#include "selinv/selinv.h"

#include <petscmat.h>

/* The Hamiltonian, whole on every rank, and its shift H - mu - i pi kT by the pole nearest to the real axis. */
typedef struct {
  SelinvPattern pattern;
  SelinvSymmetry symmetry;
  int64_t entries;
  double complex *hamiltonian, *shifted;
  double mu, beta;
} Matrix;

/* From -lattice and -flux, from -hamiltonian and -supercell, or a random geometric graph of -sites; and -mu, -beta. */
PetscErrorCode MatrixCreateFromOptions(Matrix *matrix);
PetscErrorCode MatrixDestroy(Matrix *matrix);

/* The largest |(G A)_ii - 1|, which shows that the timed work was done right. Collective. */
double MatrixResidual(const Matrix *matrix, const double complex *inverse);

typedef struct {
  const char *name;
  PetscErrorCode (*run)(const Matrix *matrix);
} Task;

/* Ends with a NULL name. */
extern const Task tasks[];

/* Adds a member to the JSON object. */
PetscErrorCode Report(const char *name, double value);

/* Runs `step` -warmups times and then -repeats times, and reports the median of the latter as "seconds". Collective. */
PetscErrorCode ReportMedianSeconds(PetscErrorCode (*step)(void *context), void *context);
