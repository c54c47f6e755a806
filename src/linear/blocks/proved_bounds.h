/* Certain bounds on the spectrum and on the inverse overlap, from counts. */
#pragma once

#include "linear/blocks/system.h"

/* Completes the context's spectrum, refuses an overlap that is not positive definite, or sets why_exact. Collective. */
PetscErrorCode BlockProveBounds(BlockSystem *system);
