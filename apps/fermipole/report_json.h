/* The results of `fermipole solve` for scripts. */
#pragma once

#include "input.h"

typedef struct {
  double input, solve, output, total;
} Seconds;

/* Collective. */
PetscErrorCode ReportSaveJson(const FPReport *report, const Input *input, const Seconds *seconds, double peak_mb,
                              const char *path);
