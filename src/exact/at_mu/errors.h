/* From the error of an occupation, and the inverses' residuals, to the errors of the energies and the matrices.
 * docs/method.md derives them. */
#pragma once

#include "exact/at_mu/evaluation.h"
#include "exact/at_mu/far_levels.h"
#include "pencil/matrices.h"

/* Of an occupation, after all the series' poles have been inverted. */
double ErrorOfRounding(const Evaluation *evaluation, const PoleDomain *domain, const FullSeries *full);

/* After the matrices have been summed and the entropy reported: sets the report's estimates and the matrices'
 * `excess`. Collective. */
PetscErrorCode ErrorsEstimate(const Evaluation *evaluation, const PoleDomain *domain, const FullSeries *full,
                              Matrices *matrices, FPReport *report);

/* Adds an error of this size in any level's occupation to the report's estimates, as from a cut tail. */
void ErrorsAddOccupation(const ExactProblem *problem, double error, FPReport *report);

/* Adds what the count's own error does through mu, once the report is that of a search. */
void ErrorsAddFilling(const ExactProblem *problem, FPReport *report);

/* Whether better poles would bring the matrices within the tolerance. If so, the spectrum now asks for them. */
bool ErrorsAskForBetterPoles(ExactProblem *problem, const Matrices *matrices, const FPReport *report);
