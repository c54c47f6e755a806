/* Where to probe next, and when to stop. Energies are in kT. No matrices and no communication. */
#pragma once

#include "exact/search/level_model.h"

/* The doubt that probes aim at. */
#define PROBED_DOUBT 0.016

/* What is supposed before any probe, of levels that are spread evenly up to `top`. */
LevelEstimate ProbePlanStart(const ProbeTable *table, double top);

/* Writes the places of the next `width` probes after the table's, and returns how many there are: 0 if no more are
 * worth their cost. */
int ProbePlanNext(ProbeTable *table, const LevelEstimate *estimate, int width);
