/* A guess at the cost of a factorisation, in a few passes over the pattern and long before an ordering could tell. */
#pragma once

#include "pencil/pencil.h"

/* The real operations of one pole of a whole pencil, to within a factor of about two; 0 if memory is short. */
double PencilSketchFlops(const Pencil *pencil);
