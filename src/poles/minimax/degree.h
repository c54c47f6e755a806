/* Best approximations of rising degree, each started from the one before. */
#pragma once

#include "poles/base/expansion.h"

/* The best approximation on `cover`, which contains the request's domain and suits a Chart, with the fewest poles,
 * up to `most_poles`, that meet the tolerance; it is measured on the request's domain. A fixed count stops early once
 * the error is at the level of rounding. After POLE_NOT_REACHED, `broke_down` tells a failure of the iteration from a
 * tolerance that so few poles, or double precision, cannot meet. */
PoleStatus BestOfLeastDegree(const PoleRequest *request, const PoleDomain *cover, int most_poles,
                             PoleExpansion *expansion, bool *broke_down);
