/* The error of an expansion. */
#pragma once

#include "poles/base/expansion.h"

/* Sets expansion->error to the largest error of the occupation on the domain. A pole that is not above the real
 * axis, or a value that is not finite, makes it infinite. After a failure the expansion holds only its refusal. */
PoleStatus PoleExpansionMeasure(PoleExpansion *expansion, const PoleDomain *domain);
