/* Locates mu from the number of levels below a few energies, and says where to count next. It ends with mu to about
 * kT, or with a gap so wide that any mu near its middle will do. No matrices and no communication. */
#pragma once

#include <stdbool.h>

enum { STAIRCASE_MOST_STEPS = 256 };

typedef struct {
  double energy, below;
} StaircaseStep;

typedef struct {
  double beta, tolerance;
  double target; /* levels to fill */
  double resolution;
  int count;
  StaircaseStep step[STAIRCASE_MOST_STEPS]; /* ascending; the first and last bound the spectrum */
  StaircaseStep recent[4];                  /* the latest first */
} Staircase;

typedef enum {
  STAIRCASE_COUNT_AT, /* count the levels below `energy`, add the step and ask again */
  STAIRCASE_NEAR,     /* mu is near `energy` */
  STAIRCASE_GAP,      /* mu may be `energy`, and no level is within `gap` of it */
  STAIRCASE_ON_LEVEL  /* at zero temperature the level at `energy` would be partly filled */
} StaircaseVerdict;

typedef struct {
  StaircaseVerdict verdict;
  double energy, gap;
} StaircaseAdvice;

/* Set the first four members beforehand. */
void StaircaseStart(Staircase *staircase, double lower, double upper, double levels);
void StaircaseAdd(Staircase *staircase, double energy, double below);
StaircaseAdvice StaircaseAdvise(const Staircase *staircase);
