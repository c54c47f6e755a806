/* A series of poles applied to the pencil: the inverses that have been made for it, their traces and their sums.
 * Every function is collective. */
#pragma once

#include "exact/at_mu/problem.h"
#include "groups/pole_sum.h"

/* Start with the first three members set and the rest zero. */
typedef struct {
  const ExactProblem *problem;
  double reference; /* the energy at which x = 0 */
  bool with_near_mu, has_inverse_overlap;
  int inverted; /* poles so far */
  Traces *traces;
  SumWeights *weights;
  double *quanta; /* to which the kept inverses were rounded; 0 for those that were not */
  PoleSum sum;
} Evaluation;

/* Whether or not its steps have succeeded. */
PetscErrorCode EvaluationDestroy(Evaluation *evaluation);

/* Inverts the series' poles that are new. They are summed at once if the weights are final, and kept otherwise. A
 * kept inverse that is not accurate enough for its final weight is made again. */
PetscErrorCode EvaluationInvert(Evaluation *evaluation, const char *stage, const PoleSeries *occupation, bool final,
                                double accuracy);

/* After the final poles: adds this multiple of S^-1 to the sum for the energy density matrix. */
PetscErrorCode EvaluationAddInverseOverlap(Evaluation *evaluation, double weight, double accuracy);

/* After that: adds what the rounding of the kept inverses did to the report's estimates. */
PetscErrorCode EvaluationAddStorageErrors(const Evaluation *evaluation, FPReport *report);
