#include "filling_curve.h"

#include <math.h>

/* In kT. An occupation this far from mu is within 2e-9 of 0 or 1. */
static const double CLEARANCE = 20;

/* Up to this order, no derivative of the Fermi function by x = mu / kT exceeds the first. */
enum { MOST_NODES = 5 };

bool FillingCurveIsFlat(const FillingCurve *curve, double mu, double kT)
{
  return curve->gap_low <= mu - CLEARANCE * kT && mu + CLEARANCE * kT <= curve->gap_high;
}

typedef struct {
  double filling;
  double error; /* a bound, over the slope by x */
} Estimate;

/* By the polynomial through the nearest samples whose bound is least. The slope changes by at most a factor e for
 * each kT, so the bound needs no knowledge of the levels. */
static Estimate Interpolate(const FillingCurve *curve, double mu, double kT)
{
  Estimate best = {0, INFINITY};
  bool is_used[MOST_SAMPLES] = {false};
  double x[MOST_NODES], difference[MOST_NODES], product = 1, factorial = 1, value = 0;
  for (int m = 0; m < MOST_NODES && m < curve->samples; m++) {
    int next = -1;
    for (int s = 0; s < curve->samples; s++)
      if (!is_used[s] && (next < 0 || fabs(curve->mu[s] - mu) < fabs(curve->mu[next] - mu))) next = s;
    is_used[next] = true;
    x[m] = (curve->mu[next] - mu) / kT;
    if (fabs(x[m]) > CLEARANCE) break;
    difference[m] = curve->filling[next];
    for (int j = m - 1; j >= 0; j--) difference[j] = (difference[j + 1] - difference[j]) / (x[m] - x[j]);
    value += difference[0] * product;
    product *= -x[m], factorial *= m + 1;
    const double error = fabs(product) / factorial * exp(fabs(x[m]));
    if (error < best.error) best = (Estimate){value, error};
  }
  return best;
}

/* A little more than the clearance, so that the proof serves nearby energies too. */
static int LookForGap(FillingCurve *curve, FPArrays solver, double mu, double kT, Outcome *outcome)
{
  const double ends[] = {mu - (CLEARANCE + 2) * kT, mu + (CLEARANCE + 2) * kT};
  double below[2];
  if (OutcomeCheck(outcome, solver, FPArraysCountLevels(solver, 2, ends, below))) return outcome->status;
  if (below[0] != below[1]) return FP_ARRAYS_SUCCESS;
  const bool is_known = curve->gap_low < curve->gap_high && curve->below_gap == below[0];
  curve->gap_low = is_known ? fmin(curve->gap_low, ends[0]) : ends[0];
  curve->gap_high = is_known ? fmax(curve->gap_high, ends[1]) : ends[1];
  curve->below_gap = below[0];
  return FP_ARRAYS_SUCCESS;
}

static int Sample(FillingCurve *curve, FPArrays solver, double mu, Outcome *outcome)
{
  FPArraysResult result;
  if (curve->samples == MOST_SAMPLES)
    return OutcomeFail(outcome, FP_ARRAYS_NUMERICAL, "The plans find no common mu. Check the number of electrons");
  if (OutcomeCheck(outcome, solver, FPArraysEvaluate(solver, mu, NULL, NULL)) ||
      OutcomeCheck(outcome, solver, FPArraysGetResult(solver, &result)))
    return outcome->status;
  curve->mu[curve->samples] = mu;
  curve->filling[curve->samples++] = result.electrons;
  return FP_ARRAYS_SUCCESS;
}

int FillingCurveVote(FillingCurve *curve, FPArrays solver, const Ballot *ballot, double *vote, Outcome *outcome)
{
  static const int coarse_first[BALLOT_SIZE] = {4, 0, 8, 2, 6, 1, 3, 5, 7};
  const double kT = ballot->kT;
  if (ballot->stage == BALLOT_COUNTING)
    return OutcomeCheck(outcome, solver, FPArraysCountLevels(solver, BALLOT_SIZE, ballot->energy, vote));
  for (int turn = 0; turn < BALLOT_SIZE; turn++) {
    const int i = coarse_first[turn];
    const double mu = ballot->energy[i];
    const Estimate estimate = Interpolate(curve, mu, kT);
    const bool suffices = estimate.error <= -expm1(-BallotSlack(ballot, i) / kT);
    if (!suffices && !FillingCurveIsFlat(curve, mu, kT) && LookForGap(curve, solver, mu, kT, outcome)) break;
    if (FillingCurveIsFlat(curve, mu, kT))
      vote[i] = curve->below_gap;
    else if (suffices)
      vote[i] = estimate.filling;
    else if (Sample(curve, solver, mu, outcome))
      break;
    else
      vote[i] = curve->filling[curve->samples - 1];
  }
  return outcome->status;
}
