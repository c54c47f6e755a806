/* What the families share while they build an expansion. */
#pragma once

#include "poles/base/expansion.h"

/* Starts an expansion of `count` poles with zero weights. After a failure there is nothing to destroy. */
PoleStatus PoleExpansionAllocate(PoleExpansion *expansion, PoleFamily family, int count);

/* Destroys the expansion, which is zeroed or whole, leaves the message in it and returns `status`. */
PoleStatus PoleRefuse(PoleExpansion *expansion, PoleStatus status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Sets term j to Re weight / (x - pole), for a pole in either half plane. */
void PoleExpansionSetTerm(PoleExpansion *expansion, int j, double complex pole, double complex weight);

/* Builds and measures the member of a family that has this size. */
typedef PoleStatus PoleBuilder(const PoleRequest *request, int size, PoleExpansion *expansion);

/* Bisection needs an error that falls with every step in size. */
typedef enum { POLE_TRY_IN_TURN, POLE_BISECT } PoleSearch;

/* The smallest size from 1 to `largest` that meets the tolerance. */
PoleStatus PoleSmallestSize(const PoleRequest *request, PoleBuilder *build, PoleSearch search, int largest,
                            PoleExpansion *expansion);
