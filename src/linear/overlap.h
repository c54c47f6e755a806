/* Whether the overlap as a whole is positive definite. */
#pragma once

#include "linear/context.h"

/* Refuses an overlap that is not positive definite, and sets why_exact if it cannot tell. Collective. */
PetscErrorCode OverlapCheckWhole(LinearContext *context);
