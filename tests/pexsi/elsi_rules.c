#include "pexsi/elsi_rules.h"

#include <math.h>

static double Spacing(const PPEXSIOptions *options)
{
  return (options->muMax0 - options->muMin0) / (SHIFTS - 1);
}

bool ElsiAsks(const PPEXSIOptions *options, int round, double shifts[SHIFTS])
{
  for (int i = 0; i < SHIFTS; i++) shifts[i] = options->muMin0 + i * Spacing(options);
  return round < 10 && options->muMax0 - options->muMin0 > options->muInertiaTolerance;
}

bool ElsiNarrows(PPEXSIOptions *options, const double shifts[SHIFTS], const double sum[SHIFTS], double target,
                 double most)
{
  const int apart = (int)ceil(3 * options->temperature / Spacing(options));
  double at_least[SHIFTS] = {0}, at_most[SHIFTS];
  for (int i = 0; i < SHIFTS; i++) at_most[i] = most;
  for (int i = apart; i < SHIFTS; i++) at_least[i] = at_most[i - apart] = (sum[i - apart] + sum[i]) / 2;
  int low = 0, high = SHIFTS - 1;
  for (int i = 1; i < SHIFTS - 1; i++) {
    if (at_most[i] < target && at_most[i + 1] >= target) low = i;
    if (at_least[i] > target && at_least[i - 1] <= target) high = i;
  }
  if (low == 0 && high == SHIFTS - 1) return false;
  options->muMin0 = shifts[low], options->muMax0 = shifts[high];
  return true;
}

double ElsiPoint(const PPEXSIOptions *options, int point)
{
  return options->muMin0 + (point + 1) * ((options->muMax0 - options->muMin0) / (options->nPoints + 1));
}

double ElsiInterpolates(PPEXSIOptions *options, const double *sum, double target, double factor[MOST_POINTS])
{
  const int points = options->nPoints;
  const double tolerance = options->numElectronPEXSITolerance;
  double mu[MOST_POINTS];
  int too_low = 0;
  for (int i = 0; i < MOST_POINTS; i++) mu[i] = ElsiPoint(options, i), factor[i] = 0;
  for (int i = 0; i < points; i++)
    if (sum[i] < target - tolerance) options->muMin0 = mu[i], too_low++;
  for (int i = points - 1; i >= 0; i--)
    if (sum[i] > target + tolerance) options->muMax0 = mu[i];
  for (int i = 0; i < points; i++) {
    if (points > 1 && !(fabs(sum[i] - target) < tolerance)) continue;
    factor[i] = 1;
    return mu[i];
  }
  const int a = too_low == 0 ? 0 : too_low == points ? too_low - 2 : too_low - 1, b = a + 1;
  factor[a] = (sum[b] - target) / (sum[b] - sum[a]), factor[b] = (target - sum[a]) / (sum[b] - sum[a]);
  return mu[a] + factor[b] * (mu[b] - mu[a]);
}
