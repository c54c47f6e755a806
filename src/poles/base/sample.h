/* The occupation, the shape of a domain, and grids that resolve a rational function on it. */
#pragma once

#include "poles/base/expansion.h"

typedef struct {
  double lower, upper;
} PoleInterval;

/* f(x); at zero temperature the step, with 1/2 at 0. */
double PoleOccupation(const PoleDomain *domain, double x);

/* The 0, 1 or 2 closed intervals that make up the domain, ascending. Returns their number. */
int PoleDomainIntervals(const PoleDomain *domain, PoleInterval interval[2]);

/* The smallest and the largest |x| on a domain that is not empty. */
double PoleDomainNearest(const PoleDomain *domain);
double PoleDomainFarthest(const PoleDomain *domain);

double PoleDomainDistance(const PoleDomain *domain, double complex pole);

/* Ascending points that cover the domain and include the ends of its intervals; the caller frees *x. Their spacing
 * is at most `step` times the distance to the nearest of the poles and of the singularities of f, and closes up
 * towards the ends as that of Chebyshev points does. Far beyond all poles it is wider. An empty domain, or a pole on
 * it, is POLE_BAD_REQUEST. */
PoleStatus PoleDomainSample(const PoleDomain *domain, const double complex *pole, int count, double step, double **x,
                            int *points);
