/* Best or nearly best rational approximations of f, made at run time for the domain at hand. */
#pragma once

#include "poles/base/expansion.h"

/* With a fixed count, poles that could not lower the error any further may have the weight 0. */
PoleStatus MinimaxCreate(const PoleRequest *request, PoleExpansion *expansion);
