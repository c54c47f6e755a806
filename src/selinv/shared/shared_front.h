/* As local_front.h, for fronts that several ranks share. Collective on the front's ranks. */
#pragma once

#include "selinv/fronts/rank_state.h"

void SharedFrontFactor(const Worker *worker, int32_t f, const double complex *values, PivotStatistics *statistics);

/* Each entry of `inverse` is written on one rank only. */
void SharedFrontInvert(const Worker *worker, int32_t f, double complex *inverse);
