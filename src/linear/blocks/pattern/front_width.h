/* How wide a front an exact factorisation would need, without ordering the whole graph. */
#pragma once

#include "linear/blocks/pattern/blocking.h"

/* The most rows at one distance from any of a few blocks. Collective. */
PetscErrorCode FrontWidthEstimate(MPI_Comm comm, const Blocking *blocking, double *rows);
