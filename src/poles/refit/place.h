/* Finds the best places for a series' last poles, beside others that are fixed. One more pole in the right place, which
 * like a node of Kronrod's lies between the old ones, lowers the error of a shifted occupation a hundredfold. */
#pragma once

#include "poles/refit/grow.h"

enum { POLE_MOST_PLACED = 16 };

/* Moves the poles from `fixed` on, and appends more until the error is `enough` or `most` of them are placed, which is
 * at most POLE_MOST_PLACED. Sets the weights and the measured error. */
PoleStatus PoleSeriesPlace(const PoleGoal *goal, int fixed, int most, double enough, PoleSeries *series);
