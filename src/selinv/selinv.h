/* Selected inversion: the entries of A^-1 on the pattern of a sparse A, by a supernodal factorisation and the Takahashi
 * recurrence. One analysis serves every matrix of that pattern. No PETSc and no physics. */
#pragma once

#include "selinv/base/selinv_types.h"

/* Orders and analyses. Deterministic and serial. The pattern's arrays must outlive the analysis. */
SelinvStatus SelinvAnalysisCreate(const SelinvPattern *pattern, SelinvAnalysis **analysis);

/* The same on the first rank of `comm`, which sends the result to the others. Collective, with one status. */
SelinvStatus SelinvAnalysisCreateOnce(const SelinvPattern *pattern, MPI_Comm comm, SelinvAnalysis **analysis);
void SelinvAnalysisDestroy(SelinvAnalysis **analysis);

/* The cost on a group of `ranks` with `threads` each, which need not be running. Serial. */
SelinvStatus SelinvAnalysisGetCost(const SelinvAnalysis *analysis, SelinvSymmetry symmetry, int ranks, int threads,
                                   SelinvCost *cost);

/* The functions below are collective on `group` and return the same status on all its ranks. */

/* Allocates all that the factorisations need. Every rank passes its own copy of the same analysis, which like
 * `group` must outlive the result. `threads` OpenMP threads share the rank's work. */
SelinvStatus SelinvCreate(const SelinvAnalysis *analysis, SelinvSymmetry symmetry, MPI_Comm group, int threads,
                          Selinv **selinv);
void SelinvDestroy(Selinv **selinv);

/* A rank passes the values in the rows that are not elsewhere, and gets the pivots of the whole matrix. After
 * SELINV_ZERO_PIVOT (a pivot that is zero or not finite) the handle can factor another matrix. */
SelinvStatus SelinvFactor(Selinv *selinv, const double complex *values, SelinvPivots *pivots);

/* Lets SelinvFactor, and the inversion after it, err by `tolerance` in each product of two tiles: relative to the
 * smallest diagonal entry in the factor, and to the reciprocal pivots in the inverse. The diagonal of A G then misses
 * the identity's by about as much, unless A is ill-conditioned. It starts as 0. The same on all ranks. */
void SelinvSetTolerance(Selinv *selinv, double tolerance);

/* For the pivots alone, of a Hermitian matrix, which is real if the handle is symmetric. Each product of two tiles may
 * be off by `error`. The factor cannot be inverted. */
SelinvStatus SelinvFactorHermitian(Selinv *selinv, const double complex *values, double error, double limit,
                                   SelinvPivots *pivots);

/* SelinvFactor with pivoting, which keeps the accuracy of a matrix that is nearly Hermitian or symmetric however near
 * to singular its leading blocks are. It takes a few times as long, and allocates as it goes. The pivots give the
 * determinant's magnitude and the inertia. */
SelinvStatus SelinvFactorPivoted(Selinv *selinv, const double complex *values, SelinvPivots *pivots);

/* Consumes the factor. For each row i that is not elsewhere, entry (i, j) of `inverse` receives (A^-1)_ij, and if A is
 * unsymmetric so does entry (j, i). The rest is left undefined. `inverse` may be the array that SelinvFactor read. */
SelinvStatus SelinvInvert(Selinv *selinv, double complex *inverse);

/* Not collective. */
SelinvRowRole SelinvGetRowRole(const Selinv *selinv, int32_t row);

const char *SelinvKernelsName(SelinvKernels family);
bool SelinvKernelsAvailable(SelinvKernels family);

/* What SelinvCreate takes: the family that the environment variable FERMIPOLE_KERNELS names if this CPU can run it,
 * and otherwise the widest that it can. */
SelinvKernels SelinvKernelsDefault(void);

/* Changes to an available family, which must be the same on all ranks of the group. Does not communicate. */
void SelinvSetKernels(Selinv *selinv, SelinvKernels family);
