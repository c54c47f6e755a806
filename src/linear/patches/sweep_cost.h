/* What a sweep would cost. */
#pragma once

#include "linear/patches/sweep.h"

/* After a SweepPrepare that left why_exact unset. Sets that instead of the prediction if a part would not fit.
 * Collective. */
PetscErrorCode SweepPredict(Sweep *sweep, int ranks, FPPrediction *prediction);
