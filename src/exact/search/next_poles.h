/* Fits the poles that a search inverts next to its pole groups and to its checkpoint. */
#pragma once

#include "exact/at_mu/evaluation.h"
#include "poles/refit/filling.h"

/* The seed's poles, for a reference that is about `doubt` from mu, in kT. If that is small, a few groups leave out
 * those that can wait, and many add those that will be needed. Collective. */
PetscErrorCode ChooseFirstPoles(const Evaluation *evaluation, const PoleFillingRequest *request, double doubt,
                                PoleSeries *series);

/* The run that wrote a checkpoint may have added other poles, on other ranks or in an earlier release. The first of
 * them that is not yet inverted then takes the place of those that were asked for. */
void PreferStoredPole(const Evaluation *evaluation, PoleSeries *series);
