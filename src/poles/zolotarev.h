/* Zolotarev's best approximation of a step on two intervals, in closed form. */
#pragma once

#include "poles/poles.h"

/* A PoleBuilder for a domain that keeps away from 0. The error is measured against f, not against the step. */
PoleStatus ZolotarevBuild(const PoleRequest *request, int count, PoleExpansion *expansion);
