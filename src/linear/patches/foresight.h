/* Whether a system will be local at the mu that is yet to be found. */
#pragma once

#include "linear/base/context.h"

/* Sets why_exact if it looks like a cold metal. Collective. */
PetscErrorCode ForeseeLocality(LinearContext *context);
