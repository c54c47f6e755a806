/* A density of levels that agrees with a few determinants, and the mu that it gives. Of all positive densities that
 * agree, it is the one with the largest Burg entropy. That one is smooth where the determinants show nothing, and as
 * sharp as a single level where they show one. Energies are in kT. No matrices and no communication. */
#pragma once

#include "poles/refit/fit.h"

enum { MOST_PROBES = 64 };

typedef struct {
  double lower, upper; /* of the spectrum */
  double levels, target;
  double noise; /* of a probe, in levels */
  int count;
  PoleProbe probe[MOST_PROBES];
} ProbeTable;

typedef struct {
  double bottom, top;
} LevelGap;

typedef struct {
  double mu, doubt; /* the likely error of mu */
  LevelGap empty;   /* less than one level lies in this, about the target */
  LevelGap bands;   /* between the bands, if the density falls off as at their edges. A few levels may lie inside */
} LevelEstimate;

/* False if there is no memory, or no density agrees with the probes. */
bool LevelModelEstimate(const ProbeTable *table, LevelEstimate *estimate);
