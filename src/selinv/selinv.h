/* Selected inversion: the entries of A^-1 on the pattern of a sparse A, by a supernodal factorisation and the Takahashi
 * recurrence. No PETSc and no physics. There are three objects, each made from the one before:
 *
 *   SelinvAnalysis  the ordering and the fronts, made by and spread over the ranks that hold the pattern's rows
 *   SelinvShare     the fronts and entries of one rank in a group, which is to factor whole matrices
 *   Selinv          that rank's memory for factoring
 *
 * Collective functions return the same status on all their ranks. */
#pragma once

#include "selinv/base/selinv_types.h"

/* Collective on `comm`, which must outlive the result. Deterministic for a given split of the rows. */
SelinvStatus SelinvAnalysisCreate(const SelinvPattern *pattern, MPI_Comm comm, const SelinvAnalysisOptions *options,
                                  SelinvAnalysis **analysis);
void SelinvAnalysisDestroy(SelinvAnalysis **analysis);

/* The cost on a group of `ranks` with `threads` each, which need not be running. Not collective, and alike on all. */
SelinvStatus SelinvAnalysisGetCost(const SelinvAnalysis *analysis, SelinvSymmetry symmetry, int ranks, int threads,
                                   SelinvCost *cost);

/* Makes the shares of all groups of one size; other ranks get NULL. `slots` receives, for each entry of the rank's
 * rows, where the leading group has its value. Collective on the analysis's ranks. The result needs neither the
 * analysis nor the pattern, but the group's communicator must outlive it. */
SelinvStatus SelinvShareCreate(const SelinvAnalysis *analysis, const SelinvPattern *pattern, const SelinvGroups *groups,
                               SelinvSlot *slots, SelinvShare **share);
void SelinvShareDestroy(SelinvShare **share);
const SelinvEntries *SelinvShareGetEntries(const SelinvShare *share);

/* The functions below are collective on the group. */

/* Replaces the `width` numbers of each local row by their sums over the ranks that have that row. */
SelinvStatus SelinvShareSumRows(const SelinvShare *share, int width, double *sums);

/* Allocates all that the factorisations need. The share must outlive the result. */
SelinvStatus SelinvCreate(const SelinvShare *share, Selinv **selinv);
void SelinvDestroy(Selinv **selinv);

/* A rank passes the values of its entries, and gets the pivots of the whole matrix. After SELINV_ZERO_PIVOT (a pivot
 * that is zero or not finite) the handle can factor another matrix. */
SelinvStatus SelinvFactor(Selinv *selinv, const double complex *values, SelinvPivots *pivots);

/* The same, with the pivots' half_turns. If the anti-Hermitian part of A is definite then all pivots lie on one side of
 * the real axis, and that is the phase of the determinant without any doubt about its branch. */
SelinvStatus SelinvFactorForPhase(Selinv *selinv, const double complex *values, SelinvPivots *pivots);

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

/* Consumes the factor, and gives the inverse on the rank's entries. `inverse` may be the array that was factored. */
SelinvStatus SelinvInvert(Selinv *selinv, double complex *inverse);

/* Lets SelinvInvert leave zeros in entries that are not between two of the matrix's first `rows` rows, which saves the
 * subtrees that have none of those. Not collective. */
void SelinvSetWantedRows(Selinv *selinv, int32_t rows);

/* Not collective: the flops in this rank's tiles for one factorisation, counted as in SelinvCost. An inversion takes
 * twice as many. */
double SelinvGetFactorFlops(const Selinv *selinv);

const char *SelinvKernelsName(SelinvKernels family);
bool SelinvKernelsAvailable(SelinvKernels family);

/* What SelinvCreate takes: the family that the environment variable FERMIPOLE_KERNELS names if this CPU can run it,
 * and otherwise the widest that it can. */
SelinvKernels SelinvKernelsDefault(void);

/* Changes to an available family, which must be the same on all ranks of the group. Does not communicate. */
void SelinvSetKernels(Selinv *selinv, SelinvKernels family);
