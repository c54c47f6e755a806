/* Fits a series and, one pole at a time, enlarges it. */
#pragma once

#include "poles/refit/fit.h"

/* The function target(x - shift), whose singularities lie above `shift` from pi upwards. */
typedef struct {
  PoleDomain domain;
  PoleFitTerms terms;
  PoleTarget target;
  double shift;
} PoleGoal;

/* Sets the weights and the measured error. */
PoleStatus PoleSeriesRefit(const PoleGoal *goal, PoleSeries *series);

/* Appends the pole, of a few above the shift, that brings the error to `enough` or else lowers it most, and refits. */
PoleStatus PoleSeriesGrow(const PoleGoal *goal, double enough, PoleSeries *series);
