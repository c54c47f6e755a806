/* Locates mu from the number of levels below a few energies, and says where to count next. It ends with mu to about
 * kT, or with a gap so wide that any mu near its middle will do. No matrices and no communication. */
#pragma once

#include <stdbool.h>

enum { INERTIA_MOST_POINTS = 256 };

typedef struct {
  double energy, below;
} InertiaPoint;

typedef struct {
  double beta, tolerance;
  double target;                    /* levels to fill */
  double resolution;                /* between the next two energies */
  double near_lower, near_upper;    /* of the levels that are not those of walls */
  double gap_share;                 /* of the possible gap that must be proved */
  bool is_probed;                   /* a count has hit the gap that the probes showed */
  double likely_bottom, likely_top; /* of that gap */
  int count;
  InertiaPoint point[INERTIA_MOST_POINTS]; /* ascending; the first and last bound the spectrum */
  InertiaPoint recent[4];                  /* the latest first */
} InertiaTable;

typedef enum {
  INERTIA_COUNT_AT, /* count the levels below `energy`, add the point and ask again */
  INERTIA_NEAR,     /* mu is near `energy`, and no level is within `gap` of that */
  INERTIA_GAP,      /* mu may be `energy`, and no level is within `gap` of it */
  INERTIA_ON_LEVEL  /* at zero temperature the level at `energy` would be partly filled */
} InertiaVerdict;

typedef struct {
  InertiaVerdict verdict;
  double energy, gap;
} InertiaAdvice;

/* Set the members before `count` beforehand. */
void InertiaTableStart(InertiaTable *table, double lower, double upper, double levels);
void InertiaTableAdd(InertiaTable *table, double energy, double below);
InertiaAdvice InertiaTableAdvise(const InertiaTable *table);

/* After the advice to count at energy[0]: gives up to `most` energies to count at together in its place, and returns
 * how many there are. */
int InertiaTableForesee(const InertiaTable *table, int most, double energy[]);
