/* Finds the shift of mu that gives a number of electrons, from the traces of inverses that are already known.
 *
 * Poles made for one mu serve a nearby one with new weights, though less accurately. A step finds the shift at which
 * the refitted series counts right and, if the series is not accurate enough there, asks for more poles. */
#pragma once

#include "poles/refit/fit.h"

typedef struct {
  PoleDomain domain;
  const PoleExpansion *seed; /* for the shift 0, to half the tolerance */
  bool decaying;             /* as in the seed's request */
  double tolerance;
  double levels, target;       /* in all, and to fill */
  const double complex *trace; /* the sum over levels of 1 / (x - pole), for each pole of the series */
  const double *logarithm;     /* likewise, of log |x - pole| */
  PoleProbes probes;           /* they stand in for poles of the seed that wait */
  int batch;                   /* poles that are inverted side by side */
} PoleFillingRequest;

typedef enum {
  POLE_FILLING_FOUND,     /* the series is for the shift, within the tolerance */
  POLE_FILLING_MORE,      /* poles were appended: step again with their traces */
  POLE_FILLING_FAR_BELOW, /* out of reach: start again from another mu */
  POLE_FILLING_FAR_ABOVE
} PoleFillingVerdict;

/* Before any trace is known: takes a few low poles out of the seed's, if that serves a shift of about `doubt`. Each is
 * made later where it belongs, and then needs no second one beside it. The probes stand in for them. */
PoleStatus PoleFillingLeaveOut(const PoleFillingRequest *request, double doubt, PoleSeries *series);

/* Instead: appends to the seed's poles at most `most` that a shift of about `doubt` will need. */
PoleStatus PoleFillingForesee(const PoleFillingRequest *request, double doubt, int most, PoleSeries *series);

/* The largest shift that a step finds. */
#define POLE_FILLING_REACH 4.0

/* POLE_NOT_REACHED if more poles no longer help. */
PoleStatus PoleFillingStep(const PoleFillingRequest *request, PoleSeries *series, PoleFillingVerdict *verdict,
                           double *shift);
