/* Zolotarev's best approximation of a step on two intervals, in closed form. */
#pragma once

#include "poles/base/expansion.h"

/* The gap for which the step is approximated. Above zero temperature it is at least as wide as f's own slope. */
double ZolotarevGap(const PoleDomain *domain);

/* A PoleBuilder. The error is measured against f, not against the step. */
PoleStatus ZolotarevBuild(const PoleRequest *request, int count, PoleExpansion *expansion);
