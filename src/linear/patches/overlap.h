/* Whether the overlap as a whole is positive definite. */
#pragma once

#include "linear/base/context.h"

/* Refuses an overlap that is not positive definite, and sets why_exact if it cannot tell. Estimates its condition
 * for the context's spectrum. Collective. */
PetscErrorCode OverlapCheckWhole(LinearContext *context);
