/* The routines of ScaLAPACK that the dense back end calls. It installs no C header. The real and the complex form of a
 * routine share one type, with a scalar or a matrix as an array of doubles. The last arguments of those written in
 * Fortran are the lengths of their strings. */
#pragma once

#include <mpi.h>
#include <stddef.h>

int Csys2blacs_handle(MPI_Comm comm);
void Cfree_blacs_system_handle(int handle);
void Cblacs_gridinit(int *context, const char *order, int rows, int columns);
void Cblacs_gridexit(int context);

/* The local array, the first row and column counted from one, and the descriptor. */
#define SUBMATRIX double *, const int *, const int *, const int *

typedef void Cholesky(const char *triangle, const int *n, SUBMATRIX, int *info, size_t);
typedef void Reduction(const int *kind, const char *triangle, const int *n, SUBMATRIX, SUBMATRIX, double *scale,
                       double *work, const int *length, int *info, size_t);
typedef void Tridiagonalisation(const char *triangle, const int *n, SUBMATRIX, double *diagonal, double *subdiagonal,
                                double *tau, double *work, const int *length, int *info, size_t);
typedef void Reflection(const char *side, const char *triangle, const char *transpose, const int *m, const int *n,
                        SUBMATRIX, const double *tau, SUBMATRIX, double *work, const int *length, int *info, size_t,
                        size_t, size_t);
typedef void TriangularSolve(const char *side, const char *triangle, const char *transpose, const char *diagonal,
                             const int *m, const int *n, const double *alpha, SUBMATRIX, SUBMATRIX);
typedef void Product(const char *transpose_a, const char *transpose_b, const int *m, const int *n, const int *k,
                     const double *alpha, SUBMATRIX, SUBMATRIX, const double *beta, SUBMATRIX);
typedef void HermitianProduct(const char *side, const char *triangle, const int *m, const int *n, const double *alpha,
                              SUBMATRIX, SUBMATRIX, const double *beta, SUBMATRIX);
typedef void RankUpdate(const char *triangle, const char *transpose, const int *n, const int *k, const double *alpha,
                        SUBMATRIX, const double *beta, SUBMATRIX);
typedef void Adjoint(const int *m, const int *n, const double *alpha, SUBMATRIX, const double *beta, SUBMATRIX);

Cholesky pdpotrf_, pzpotrf_;
Reduction pdsyngst_, pzhengst_;
Tridiagonalisation pdsytrd_, pzhetrd_;
Reflection pdormtr_, pzunmtr_;
TriangularSolve pdtrsm_, pztrsm_;
Product pdgemm_, pzgemm_;
HermitianProduct pdsymm_, pzhemm_;
RankUpdate pdsyrk_, pzherk_;
Adjoint pdtran_, pztranc_;
void pdstedc_(const char *vectors, const int *n, double *diagonal, double *subdiagonal, SUBMATRIX, double *work,
              const int *length, int *integers, const int *integer_length, int *info, size_t);
