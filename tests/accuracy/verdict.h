/* Runs a hard job, and judges it against the reference. */
#pragma once

#include "reference.h"

typedef enum {
  RIGHT,   /* within its stated errors, and within the promise */
  REFUSED, /* for a reason that the reference confirms */
  FALSELY_REFUSED,
  IMPRECISE, /* within its stated errors only */
  WRONG,
  OUTCOMES
} Outcome;

typedef struct {
  Outcome outcome;
  char reason[512];
} Verdict;

/* Collective. */
Verdict RunAndJudge(const HardProblem *problem, const Reference *reference, const HardJob *job);
