/* What a solve by the block method will cost. */
#pragma once

#include "linear/blocks/refinement.h"

/* Makes two rough passes for the refinement's request. May set why_exact instead. Collective. */
PetscErrorCode BlockPredict(Refinement *refinement, int ranks, FPPrediction *prediction);
