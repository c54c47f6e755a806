/* What ELSI does with the counts that it has summed over its plans. */
#pragma once

#include <c_pexsi_interface.h>
#include <stdbool.h>

enum { SHIFTS = 10, MOST_POINTS = 4 };

/* Whether it makes this round of inertia counts, from 0, and at which shifts. */
bool ElsiAsks(const PPEXSIOptions *options, int round, double shifts[SHIFTS]);

/* Takes two of the shifts as its bracket, unless the counts do not narrow it. `most` is what all levels hold. */
bool ElsiNarrows(PPEXSIOptions *options, const double shifts[SHIFTS], const double sum[SHIFTS], double target,
                 double most);

double ElsiPoint(const PPEXSIOptions *options, int point);

/* Shrinks the bracket. Returns mu, and with several points the factor on each one's matrices. */
double ElsiInterpolates(PPEXSIOptions *options, const double *sum, double target, double factor[MOST_POINTS]);
