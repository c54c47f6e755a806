/* Checks selected inversion against LAPACK's dense inverse, which pivots. */
#pragma once

#include "handles.h"

typedef struct {
  double complex *inverse; /* on the pattern */
  double largest, log_abs_determinant;
} Answer;

typedef SelinvStatus (*Factorisation)(Selinv *selinv, const double complex *values, SelinvPivots *pivots);

SelinvStatus FactorHermitian(Selinv *selinv, const double complex *values, SelinvPivots *pivots);

Answer AnswerCreate(const Problem *problem);
void AnswerDestroy(Answer *answer);

/* Factors and inverts in place. `tolerance` is relative to the largest entry of the inverse. */
void AssertSolves(const Handles *handles, Factorisation factor, const Problem *problem, const Answer *answer,
                  double tolerance);

/* The same from the analysis on, with every kernel family that the CPU can run on one handle. Several ranks
 * do it again with the graph cut between them. */
void AssertSolvesWithAllKernels(const Problem *problem, Factorisation factor, MPI_Comm group, int threads,
                                double tolerance);

/* For a Hermitian problem: the pivots count the negative eigenvalues. */
void AssertCountsLevels(const Problem *problem, Factorisation factor, MPI_Comm group, int threads);

/* A zero row, a NaN and an infinity are each reported, and the handle then solves the problem as it was. */
void AssertRecoversFromBadPivots(const Problem *problem, Factorisation factor, MPI_Comm group, int threads,
                                 double tolerance);
