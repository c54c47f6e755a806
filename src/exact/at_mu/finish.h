/* From an evaluation to the results. */
#pragma once

#include "exact/at_mu/evaluation.h"
#include "pencil/matrices.h"

/* The series with their final weights. */
typedef struct {
  const PoleDomain *domain;
  const PoleSeries *occupation, *entropy;
  double accuracy; /* that rounding must not exceed */
} FinalSeries;

/* Adds the poles that far levels need, sums all into the matrices, and reports the entropy, the spectrum and the
 * errors. Collective. */
PetscErrorCode EvaluationFinish(Evaluation *evaluation, const FinalSeries *series, Matrices *matrices,
                                FPReport *report);
