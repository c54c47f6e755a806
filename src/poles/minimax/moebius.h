/* Moebius maps that make a domain symmetric. They keep the degree of a rational function, so a range that is short
 * on one side of mu costs no more than a symmetric range of about twice that side. */
#pragma once

#include "poles/base/expansion.h"
#include "poles/base/sample.h"

/* x = centre + scale (eta - skew) / (1 - skew eta) with a gap, and (1 + skew eta) in the denominator without. The
 * domain is |eta| <= 1 / k. The edges of the gap lie at eta = +-1, or
 * +-i is the height over which the poles are evenly spaced. */
typedef struct {
  bool gapped;
  double centre, scale, skew, k;
} Moebius;

/* For lower < -gap and gap < upper. */
Moebius MoebiusAboutGap(double lower, double upper, double gap);

double complex MoebiusToDomain(const Moebius *map, double complex eta);

/* A coordinate u in which the extrema of a best approximation's error are about evenly spaced. */
typedef struct {
  Moebius map;
  double rate;
  int pieces;
  PoleInterval u[2], x[2]; /* the intervals of the domain in either coordinate */
} Chart;

/* For a domain of two intervals, or of one with gap = 0; none may be a single point. Without a gap the poles follow
 * those of f up to about `height`, and spread out geometrically above it. */
Chart ChartOfDomain(const PoleDomain *domain, double height);

double ChartToDomain(const Chart *chart, double u);

/* A guess at the pole that makes the error ripple at +-u. */
double complex ChartPoleFor(const Chart *chart, double u);
