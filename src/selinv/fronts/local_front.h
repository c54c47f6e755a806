/* Fronts that belong to one rank. */
#pragma once

#include "selinv/fronts/rank_state.h"

TiledFront LocalFrontView(const Worker *worker, int32_t f);

/* Takes in the children's updates. */
void LocalFrontFactor(const Worker *worker, int32_t f, const double complex *values, PivotStatistics *statistics);

/* Leaves each child the inverse on its boundary. */
void LocalFrontInvert(const Worker *worker, int32_t f, double complex *inverse);
