/* The entropy of a level, s = -f log f - (1 - f) log(1 - f), on poles that were made for f. It has branch points where
 * f has poles, so simple poles alone give it to half the digits; the logarithms that determinants supply do better. */
#pragma once

#include "poles/refit/fit.h"

typedef struct {
  PoleDomain domain;
  double shift;     /* the series is for s(x - shift) */
  double tolerance; /* the occupation's; the entropy's follows from it */
  bool logs;        /* determinants are at hand */
  bool may_add;     /* append poles until the entropy's tolerance is met */
  bool powers;      /* the traces of the first few are at hand */
} PoleEntropyRequest;

/* Fits a series that holds the poles already, with weights of 0, and measures its error. */
PoleStatus PoleEntropyFit(const PoleEntropyRequest *request, PoleSeries *series);
