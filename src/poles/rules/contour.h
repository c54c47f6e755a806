/* The contour rules of Lin, Lu, Ying and E: Cauchy's integral by the trapezoidal rule, on a circle in the plane of
 * x^2 whose points a conformal map grades towards the singularities. */
#pragma once

#include "poles/base/expansion.h"

/* For POLE_CONTOUR, POLE_CONTOUR_GAPPED and POLE_CONTOUR_ZERO. */
PoleStatus ContourCreate(const PoleRequest *request, PoleExpansion *expansion);
