/* The routines of BLACS, PBLAS and BLAS that shared fronts call. ScaLAPACK installs no C header. */
#pragma once

#include <complex.h>
#include <mpi.h>
#include <stddef.h>

/* ScaLAPACK's array descriptor. */
typedef struct {
  int type, context, rows, columns, row_block, column_block, first_row_owner, first_column_owner, stride;
} Descriptor;

int Csys2blacs_handle(MPI_Comm comm);
void Cfree_blacs_system_handle(int handle);
void Cblacs_gridinit(int *context, const char *order, int rows, int columns);
void Cblacs_gridexit(int context);

/* PBLAS passes a submatrix as its local array, its first row and column counted from one, and its descriptor. */
#define PBLAS_MATRIX double complex *, const int *, const int *, const Descriptor *

void pzgemm_(const char *transpose_a, const char *transpose_b, const int *m, const int *n, const int *k,
             const double complex *alpha, PBLAS_MATRIX, PBLAS_MATRIX, const double complex *beta, PBLAS_MATRIX);
void pzsymm_(const char *side, const char *triangle, const int *m, const int *n, const double complex *alpha,
             PBLAS_MATRIX, PBLAS_MATRIX, const double complex *beta, PBLAS_MATRIX);
void pztranu_(const int *m, const int *n, const double complex *alpha, PBLAS_MATRIX, const double complex *beta,
              PBLAS_MATRIX);
void pzsyrk_(const char *triangle, const char *transpose, const int *n, const int *k, const double complex *alpha,
             PBLAS_MATRIX, const double complex *beta, PBLAS_MATRIX);
void pztrsm_(const char *side, const char *triangle, const char *transpose, const char *diagonal, const int *m,
             const int *n, const double complex *alpha, PBLAS_MATRIX, PBLAS_MATRIX);

void zgemv_(const char *transpose, const int *m, const int *n, const double complex *alpha, const double complex *a,
            const int *a_stride, const double complex *x, const int *x_stride, const double complex *beta,
            double complex *y, const int *y_stride, size_t transpose_length);
void zgeru_(const int *m, const int *n, const double complex *alpha, const double complex *x, const int *x_stride,
            const double complex *y, const int *y_stride, double complex *a, const int *a_stride);
