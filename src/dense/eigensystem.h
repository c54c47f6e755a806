/* The levels and vectors of one channel, on its grid. Every function is collective on the grid.
 *
 * The usual reduction of H c = e S c with the Cholesky factor of S has errors in proportion to the highest level, which
 * a wall or a nearly dependent basis makes huge. The inverted one solves -S y = lambda (H - shift S) y for a shift
 * below all levels. There the high levels crowd harmlessly towards lambda = 0, and the low ones keep their digits. */
#pragma once

#include "dense/grid.h"

typedef enum { EIGEN_FOUND, EIGEN_FAILED, EIGEN_INDEFINITE_OVERLAP } EigenStatus;

/* The pencil that is diagonalised is (left, right). Their strict upper triangles stay as they were. */
typedef struct {
  DenseMatrix left, right; /* given as H and S, both triangles; `right` has no values for the identity */
  DenseMatrix vectors;
  bool inverted;
  double shift;
  double *value;    /* lambda, ascending */
  double *level;    /* the caller's room for the energies */
  double *tau;      /* with the lower triangle of `left`: the reflectors */
  double *diagonal; /* of `left` and then of `right` as they were, by local row */
  double condition; /* of the overlap with a unit diagonal, estimated */
} Eigensystem;

/* Where the low levels are, roughly. */
typedef struct {
  double lowest, width;
} LowLevels;

/* Inverts unless `low` is NULL. */
PetscErrorCode EigensystemCompute(Eigensystem *system, const LowLevels *low, EigenStatus *status);
PetscErrorCode EigensystemDestroy(Eigensystem *system);

/* The square of the factor from a vector y of the pencil to the vector c with c^H S c = 1. */
static inline double EigensystemNorm(const Eigensystem *system, int index)
{
  return system->inverted ? system->level[index] - system->shift : 1;
}

/* The error that diagonalising alone leaves in a level at this energy. Not collective. */
double EigensystemResolution(const Eigensystem *system, double energy);

/* The vectors y are Y = B `vectors`. Multiplies the first `count` columns of X by B or B^H. */
PetscErrorCode EigensystemTransform(const Eigensystem *system, bool adjoint, int count, DenseMatrix *x);

/* Y = A X for the matrix that `left` or `right` was before it was factored. */
void EigensystemMultiply(Eigensystem *system, DenseMatrix *a, const DenseMatrix *x, DenseMatrix *y);
