#include "poles/base/builder.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

PoleStatus PoleExpansionAllocate(PoleExpansion *expansion, PoleFamily family, int count)
{
  *expansion = (PoleExpansion){.family = family, .count = count};
  expansion->pole = calloc(count + 1, sizeof *expansion->pole);
  expansion->weight = calloc(count + 1, sizeof *expansion->weight);
  if (expansion->pole && expansion->weight) return POLE_OK;
  return PoleRefuse(expansion, POLE_NO_MEMORY, "no memory for %d poles", count);
}

PoleStatus PoleRefuse(PoleExpansion *expansion, PoleStatus status, const char *format, ...)
{
  PoleExpansionDestroy(expansion);
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(expansion->refusal, sizeof expansion->refusal, format, arguments);
  va_end(arguments);
  return status;
}

void PoleExpansionSetTerm(PoleExpansion *expansion, int j, double complex pole, double complex weight)
{
  const bool below = cimag(pole) < 0;
  expansion->pole[j] = below ? conj(pole) : pole;
  expansion->weight[j] = below ? conj(weight) : weight;
}

PoleStatus PoleSmallestSize(const PoleRequest *request, PoleBuilder *build, PoleSearch search, int largest,
                            PoleExpansion *expansion)
{
  int too_small = 0, enough = 0;
  double least_error = INFINITY;
  *expansion = (PoleExpansion){0};
  while (enough != too_small + 1) {
    if (too_small == largest)
      return PoleRefuse(expansion, POLE_NOT_REACHED,
                        "the %s poles reach an error of %.1e at best, not %.1e; raise -tol or choose other -poles",
                        PoleFamilyName(request->family), least_error, request->tolerance);
    const int stride = search == POLE_BISECT ? too_small + 1 : 1;
    const int size = enough ? (too_small + enough) / 2 : (int)fmin(too_small + stride, largest);
    PoleExpansion trial;
    const PoleStatus status = build(request, size, &trial);
    if (status || trial.error <= request->tolerance) {
      PoleExpansionDestroy(expansion);
      *expansion = trial;
      if (status) return status;
      enough = size;
    } else {
      least_error = fmin(least_error, trial.error);
      too_small = size;
      PoleExpansionDestroy(&trial);
    }
  }
  return POLE_OK;
}
