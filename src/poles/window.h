/* A rational function that is 1 on one cluster of levels, 0 on all levels around it, and vanishes at infinity. */
#pragma once

#include "poles/base/sample.h"

/* `inside` lies well within `clear`, and no other level does. The error is a bound, from the measured one of a step.
 * After a failure only `refusal` is set. */
PoleStatus PoleWindowCreate(PoleInterval inside, PoleInterval clear, double tolerance, PoleExpansion *window);
