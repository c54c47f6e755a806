#include "dense/occupations.h"

#include <math.h>

/* Levels further than this many kT from mu are full or empty to any tolerance. */
static const double SATURATED = 60;

double KnownOccupation(double beta, double above_mu)
{
  if (above_mu == 0) return 0.5;
  const double small = exp(-beta * fabs(above_mu));
  return (above_mu > 0 ? small : 1) / (1 + small);
}

/* Whole levels are counted apart from the excitations, so that a few of those across a gap are not lost. */
static double Excess(const KnownLevels *levels, double beta, double mu, double target, double total)
{
  long double below = 0, excited = 0;
  for (int k = 0; k < levels->n * levels->channels; k++) {
    const double weight = levels->weight[k / levels->n], distance = levels->level[k] - mu;
    below += distance <= 0 ? weight : 0;
    if (isfinite(beta)) excited += (distance <= 0 ? -weight : weight) * KnownOccupation(beta, fabs(distance));
  }
  return (double)((fabsl(below - target) <= 1e-14 * total ? 0 : below - target) + excited);
}

/* The least mu whose excess is positive, or not negative. Bisects to the last digit, across any number of decades. */
static double Bisect(const KnownLevels *levels, double beta, double target, double total, double low, double high,
                     int strictly)
{
  for (;;) {
    const double middle = low / 2 + high / 2;
    if (!(middle > low && middle < high)) return high;
    const double excess = Excess(levels, beta, middle, target, total);
    if (excess > 0 || (excess == 0 && !strictly))
      high = middle;
    else
      low = middle;
  }
}

double KnownLevelsFill(const KnownLevels *levels, double target)
{
  double lowest = INFINITY, highest = -INFINITY, middle = INFINITY, total = 0;
  for (int c = 0; c < levels->channels; c++) {
    lowest = fmin(lowest, levels->level[c * levels->n]);
    highest = fmax(highest, levels->level[(c + 1) * levels->n - 1]);
    middle = fmin(middle, levels->level[c * levels->n + levels->n / 4]);
    total += levels->weight[c] * levels->n;
  }
  double beyond = fmax(fmax(SATURATED / levels->beta, middle - lowest), fabs(lowest) / 1024);
  if (beyond == 0) beyond = 1;
  const double ceiling = highest + fmax(beyond, fabs(highest) / 1024);
  if (target <= 1e-14 * total) return lowest - beyond;
  if (target >= (1 - 1e-14) * total) return ceiling;

  const double bottom = Bisect(levels, INFINITY, target, total, lowest - beyond, ceiling, 0);
  const double top = Bisect(levels, INFINITY, target, total, lowest - beyond, ceiling, 1);
  /* Any mu in so wide a gap will do, and the gap's top may be a wall. */
  const double reach = SATURATED / levels->beta;
  if (top - bottom >= 10 * reach) return fmin(bottom / 2 + top / 2, bottom + 100 * fmax(bottom - lowest, beyond));
  return Bisect(levels, levels->beta, target, total, bottom - reach, top + reach, 0);
}

double KnownLevelsEntropy(const KnownLevels *levels, double mu)
{
  long double sum = 0;
  for (int k = 0; k < levels->n * levels->channels && isfinite(levels->beta); k++) {
    const double x = levels->beta * fabs(levels->level[k] - mu), small = exp(-x);
    if (small > 0) sum += levels->weight[k / levels->n] * (log1p(small) + x * small / (1 + small));
  }
  return (double)sum;
}

double KnownLevelsDistance(const KnownLevels *levels, double mu)
{
  double distance = INFINITY;
  for (int k = 0; k < levels->n * levels->channels; k++) distance = fmin(distance, fabs(levels->level[k] - mu));
  return distance;
}
