/* Fills levels that are known. No matrices and no communication. */
#pragma once

typedef struct {
  int n, channels;
  const double *level;  /* n ascending ones for each channel */
  const double *weight; /* of each channel */
  double beta;
} KnownLevels;

/* At zero temperature the step. */
double KnownOccupation(double beta, double above_mu);

/* The mu that fills this weighted number of levels. In a gap it balances the holes and the excited electrons; at zero
 * temperature it is the gap's middle, or the level that would be partly filled. */
double KnownLevelsFill(const KnownLevels *levels, double target);

/* For one electron a level. */
double KnownLevelsEntropy(const KnownLevels *levels, double mu);

/* From mu to the nearest level. */
double KnownLevelsDistance(const KnownLevels *levels, double mu);
