/* The steps of a diagonalisation, for real and complex matrices: by LAPACK on a grid of one rank, and by ScaLAPACK on
 * any other. All are collective on the grid. A Hermitian matrix is its lower triangle unless stated, and the strict
 * upper triangle is then left as it is. */
#pragma once

#include "dense/grid.h"

/* A = L L^H in place. False if A is not positive definite. */
bool DenseCholesky(DenseMatrix *a);

/* A becomes L^-1 A L^-H. */
PetscErrorCode DenseReduce(DenseMatrix *a, const DenseMatrix *l);

/* A = Q Z diag(values) Z^T Q^H, with ascending values. A and `tau`, which has room for n values, become Q's reflectors.
 * Z is created. */
PetscErrorCode DenseDiagonalise(DenseMatrix *a, double *tau, double values[], DenseMatrix *z, bool *converged);

/* The first `count` columns of X are multiplied by Q or Q^H, or by L^-1 or L^-H. */
PetscErrorCode DenseReflect(const DenseMatrix *q, const double *tau, bool adjoint, int count, DenseMatrix *x);
void DenseSolveTriangular(const DenseMatrix *l, bool adjoint, int count, DenseMatrix *x);

/* Y = A X or A^H X. */
void DenseMultiply(const DenseMatrix *a, bool adjoint, const DenseMatrix *x, DenseMatrix *y);

/* Y = A X, where A is given by its upper triangle. */
void DenseMultiplyHermitian(const DenseMatrix *a, const DenseMatrix *x, DenseMatrix *y);

/* A = X+ X+^H - X- X-^H in both triangles, where X- is the first `negative` of X's first `count` columns and X+ the
 * others. `spare` is overwritten. */
void DenseOuterProduct(const DenseMatrix *x, int negative, int count, DenseMatrix *spare, DenseMatrix *a);
