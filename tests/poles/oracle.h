/* Checks of an expansion that share no code with src/poles. */
#pragma once

#include "poles/poles.h"
#include "support/check.h"

double RandomLogUniform(uint64_t *state, double least, double most);

/* The expansion minus f, in extended precision. */
double OracleErrorAt(const PoleExpansion *expansion, const PoleDomain *domain, double x);

/* The largest error on a grid of `points` points an interval, even in asinh x and denser at the ends. */
double OracleError(const PoleExpansion *expansion, const PoleDomain *domain, int points);

/* Makes the expansion, and fails the test unless it keeps every promise of poles.h. The caller destroys it. */
PoleExpansion CreateChecked(const PoleRequest *request);

/* The count of CreateChecked. */
int CountChecked(const PoleRequest *request);

void AssertRefused(const PoleRequest *request, PoleStatus status, const char *text);
