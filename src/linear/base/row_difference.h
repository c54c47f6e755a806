/* The check that both methods make: how far two answers for one row differ. */
#pragma once

#include "pencil/pencil.h"

/* Each answer has the values of local row i in one channel. The result is the largest difference of an entry, scaled to
 * the row's norm, and with `in_density` also that of (P S)_ii. */
double RowDifference(const Pencil *local, int channel, int32_t i, const double *a, const double *b, bool in_density);
