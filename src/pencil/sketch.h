/* A guess at the cost of a factorisation, in a few passes over the pattern and long before an ordering could tell. */
#pragma once

#include "pencil/pencil.h"

/* The real operations of one pole, to within a factor of about two, from this rank's rows. It is 0 if memory is short,
 * or if nearly all of them touch other ranks' and so say nothing of the whole. */
double PencilSketchFlops(const Pencil *pencil);
