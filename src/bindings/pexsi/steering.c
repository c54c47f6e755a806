#include "steering.h"

#include <float.h>
#include <math.h>

/* Extrapolating by more spacings than this would cancel too many digits of the matrices. */
static const double FAR = 1e3;

/* The rounding of ELSI's sum over plans is not known, so that loss cannot be avoided. Beyond this many spacings the
 * matrices matter more than the mu that ELSI reports. */
static const double FAR_FOR_SUMS = 1e7;

/* Points count from 0. */
static int PointOf(const Trials *trials, int rank)
{
  return rank / (trials->ranks / trials->options->nPoints);
}

static double MuOf(const Trials *trials, int point)
{
  return trials->mu[point * (trials->ranks / trials->options->nPoints)];
}

static double Rounding(const PPEXSIOptions *options)
{
  return 8 * DBL_EPSILON * fmax(fabs(options->muMin0), fabs(options->muMax0));
}

bool SteeringRecognises(const Trials *trials)
{
  const PPEXSIOptions *options = trials->options;
  const int points = options->nPoints;
  if (points < 1 || trials->ranks % points) return false;
  const double spacing = (options->muMax0 - options->muMin0) / (points + 1);
  for (int rank = 0; rank < trials->ranks; rank++) {
    const double expected = options->muMin0 + (PointOf(trials, rank) + 1) * spacing;
    if (!(fabs(trials->mu[rank] - expected) <= Rounding(options))) return false;
  }
  if (points > 1 && fabs(spacing) > 2 * Rounding(options)) return true;
  /* Anybody may try the middle of a bracket. ELSI is in Fortran, and changes the default ordering in this way. */
  return trials->from_fortran && options->ordering == (options->npSymbFact == 1);
}

/* ELSI divides by the count, and halves its bracket by the sign of the count's error. */
static Steer AnswerOnePoint(double mu, double target, double exact_mu)
{
  const double electrons = target + copysign(fmin(1, target / 2), mu - exact_mu);
  return (Steer){electrons, target > 0 ? electrons / target : 1, mu};
}

static Steer AnswerForAllPlans(const Trials *trials, int rank, double target, double exact_mu)
{
  const int points = trials->options->nPoints, own = PointOf(trials, rank);
  if (points == 1) return AnswerOnePoint(MuOf(trials, 0), target, exact_mu);
  const double spacing = fabs(MuOf(trials, 1) - MuOf(trials, 0));
  const double distance = fmin(fabs(exact_mu - MuOf(trials, 0)), fabs(exact_mu - MuOf(trials, points - 1)));
  const bool is_summed = trials->total_weight > 0;
  if (distance >= (is_summed ? FAR_FOR_SUMS : 1e14) * spacing) return (Steer){target, 1, MuOf(trials, 0)};

  /* Steep, since ELSI takes a point as it is if its count is within the tolerance. */
  const double slope = fmax(1, 1e8 * trials->options->numElectronPEXSITolerance) / spacing;
  Steer steer = {target + slope * (MuOf(trials, own) - exact_mu), 1, exact_mu};
  if (is_summed || distance <= (FAR + points) * spacing) return steer;

  /* ELSI extrapolates from its last two points if all counts are too low, and else from its first two. One of the
   * pair carries the matrices alone, divided by the factor that it will get. */
  const int first = MuOf(trials, 0) < exact_mu ? points - 2 : 0, second = first + 1;
  const double first_count = target + slope * (MuOf(trials, first) - exact_mu);
  const double second_count = target + slope * (MuOf(trials, second) - exact_mu);
  const double factor = (target - first_count) / (second_count - first_count);
  steer.weight = own == second ? 1 / factor : 0;
  steer.mu = MuOf(trials, first) + factor * (MuOf(trials, second) - MuOf(trials, first));
  return steer;
}

Steer SteeringAnswer(const Trials *trials, int rank, double target, double exact_mu)
{
  Steer steer = AnswerForAllPlans(trials, rank, target, exact_mu);
  if (trials->total_weight == 0) return steer;
  steer.electrons /= trials->total_weight;
  /* With one point ELSI scales each plan's matrices by the whole target over that plan's own count. */
  if (trials->options->nPoints == 1) steer.weight /= trials->total_weight;
  return steer;
}
