/* Traces of the first powers of H - mu, which need no factorisation. */
#pragma once

#include "pencil/pencil.h"

enum { MOMENTS = 4 };

/* moment[k] is the sum of the first `rows` diagonal entries of x^(k + 1) for x = scale (H - mu), weighted over the
 * channels. The pencil must be whole, and have no overlap. */
PetscErrorCode PencilMoments(const Pencil *pencil, int32_t rows, double mu, double scale, double moment[MOMENTS]);
