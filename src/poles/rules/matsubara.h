/* The partial fractions of f itself: f(x) = 1/2 - 2 Re sum_l 1 / (x - (2 l - 1) pi i). */
#pragma once

#include "poles/base/expansion.h"

/* Sets the constant and the first `count` terms. */
void MatsubaraSetTerms(PoleExpansion *expansion, int count);

/* Sets the tail to a Chebyshev series, accurate to `accuracy`, of all terms after the first `skipped`. The range
 * must be no wider than about 10 skipped. After a failure the expansion holds only its refusal. */
PoleStatus MatsubaraSetTail(PoleExpansion *expansion, const PoleDomain *domain, double skipped, double accuracy);

/* The plain sum, cut off. */
PoleStatus MatsubaraCreate(const PoleRequest *request, PoleExpansion *expansion);
