/* Selected inversion with pivoting, on the tree and the ranks of the plain method. A pivot that is unstable in its own
 * front is delayed to the parent, so fronts grow, and memory is taken as the factorisation goes. It starts with the
 * plain method's, whose factor is lost. */
#pragma once

#include "selinv/fronts/rank_state.h"

/* Both are collective on the group, and return this rank's status. */
SelinvStatus PivotedFactor(Selinv *selinv, const double complex *values, PivotStatistics *statistics);
SelinvStatus PivotedInvert(Selinv *selinv, double complex *inverse);

void PivotedDestroy(Selinv *selinv);
