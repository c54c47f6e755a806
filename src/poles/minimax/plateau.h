/* A constant as a sum of poles, for when a constant is not allowed. */
#pragma once

#include "poles/base/expansion.h"

/* Replaces the constant of a measured expansion by the fewest poles that keep it within the tolerance, and measures
 * it again. After a failure the expansion holds only its refusal. */
PoleStatus PlateauReplaceConstant(const PoleRequest *request, PoleExpansion *expansion);
