/* Best or nearly best rational approximations of f, made at run time for the domain at hand. */
#pragma once

#include "poles/poles.h"

/* With a fixed count, poles beyond those that bring the error down to rounding get the weight 0. */
PoleStatus MinimaxCreate(const PoleRequest *request, PoleExpansion *expansion);
