#include "solver/staircase.h"

#include <math.h>
#include <string.h>

/* In kT. A count costs a third of a pole, and so does an error in mu of about this much. */
static const double NARROW = 4, LEAST_STRIDE = 1.5;
static const double WIDE_SHARE = 0.4; /* of dN/dmu that may come from intervals that are not narrow */
static const double GAP_SHARE = 0.4;  /* of the possible gap that must be proved */

void StaircaseStart(Staircase *staircase, double lower, double upper, double levels)
{
  staircase->count = 2;
  staircase->step[0] = (StaircaseStep){lower, 0};
  staircase->step[1] = (StaircaseStep){upper, levels};
}

void StaircaseAdd(Staircase *staircase, double energy, double below)
{
  StaircaseStep *step = staircase->step;
  if (!(energy > step[0].energy && energy < step[staircase->count - 1].energy)) return;
  int at = 1;
  while (step[at].energy < energy) at++;
  memmove(step + at + 1, step + at, (staircase->count++ - at) * sizeof *step);
  step[at] = (StaircaseStep){energy, fmin(fmax(below, step[at - 1].below), step[at + 1].below)};
  memmove(staircase->recent + 1, staircase->recent, sizeof staircase->recent - sizeof *step);
  staircase->recent[0] = step[at];
}

static double Levels(const Staircase *staircase)
{
  return staircase->step[staircase->count - 1].below;
}

/* The distance from mu beyond which all levels together are within the tolerance of full or empty. */
static double StaircaseSaturatedGap(const Staircase *staircase)
{
  return log((1 + Levels(staircase)) / staircase->tolerance) / staircase->beta;
}

/* Whether this many levels is the target, to the rounding of the channels' weights. */
static bool StaircaseIsTarget(const Staircase *staircase, double below)
{
  return fabs(below - staircase->target) <= 1e-14 * Levels(staircase);
}

static double Width(const Staircase *staircase, int interval)
{
  return staircase->step[interval + 1].energy - staircase->step[interval].energy;
}

static double Rise(const Staircase *staircase, int interval)
{
  return staircase->step[interval + 1].below - staircase->step[interval].below;
}

static StaircaseAdvice Bisect(const Staircase *staircase, int interval)
{
  /* Off centre, because symmetric models have levels at the centres. */
  return (StaircaseAdvice){STAIRCASE_COUNT_AT, staircase->step[interval].energy + 0.49 * Width(staircase, interval), 0};
}

/* The electrons above mu less the holes below it, with the interval's levels spread evenly. Filled levels are left
 * out so that a few excitations across a gap are not lost in rounding. */
static double Excitations(const Staircase *staircase, int interval, double mu)
{
  const double a = staircase->beta * (staircase->step[interval].energy - mu);
  const double b = staircase->beta * (staircase->step[interval + 1].energy - mu);
  if (b - a < 1e-6) return Rise(staircase, interval) * (a >= 0 ? 1 / (1 + exp(a)) : -1 / (1 + exp(-a)));
  const double tails = log1p(exp(-fabs(a))) - log1p(exp(-fabs(b)));
  return Rise(staircase, interval) * (tails + (a < 0 && b > 0 ? -b : 0)) / (b - a);
}

static double EstimateMu(const Staircase *staircase)
{
  const double margin = 2 * StaircaseSaturatedGap(staircase);
  double low = staircase->step[0].energy - margin, high = staircase->step[staircase->count - 1].energy + margin;
  for (int halving = 0; halving < 64; halving++) {
    const double mu = (low + high) / 2;
    double filled = 0, excited = 0;
    for (int i = 0; i < staircase->count - 1; i++) {
      if (staircase->step[i].energy < mu) filled = staircase->step[i + 1].below;
      excited += Excitations(staircase, i, mu);
    }
    *((StaircaseIsTarget(staircase, filled) ? 0 : filled - staircase->target) + excited < 0 ? &low : &high) = mu;
  }
  return (low + high) / 2;
}

/* The secant through the last two counts while that closes in on the target, and bisection otherwise. */
static StaircaseAdvice Approach(const Staircase *staircase, int interval)
{
  const StaircaseStep *left = &staircase->step[interval], *right = left + 1, *recent = staircase->recent;
  const int added = staircase->count - 2;
  const StaircaseStep *a = added >= 2 ? recent : left, *b = added >= 2 ? recent + 1 : right;
  const bool stalled =
      added >= 3 && fabs(recent[0].below - staircase->target) > 0.3 * fabs(recent[2].below - staircase->target);
  if (stalled || a->below == b->below) return Bisect(staircase, interval);
  const double energy = a->energy + (staircase->target - a->below) * (b->energy - a->energy) / (b->below - a->below);
  if (!(energy >= left->energy && energy <= right->energy)) return Bisect(staircase, interval);
  const double stride = fmax(LEAST_STRIDE / staircase->beta, 1e-3 * Width(staircase, interval));
  return (StaircaseAdvice){STAIRCASE_COUNT_AT, fmin(fmax(energy, left->energy + stride), right->energy - stride), 0};
}

/* Steps `first` to `last` have exactly the target below them. Returns false once the gap is known to be narrow. */
static bool AdviseOnGap(const Staircase *staircase, int first, int last, StaircaseAdvice *advice)
{
  const StaircaseStep *step = staircase->step;
  const double half = (step[last].energy - step[first].energy) / 2;
  const double possible = step[last + 1].energy - step[first - 1].energy;
  const int vaguer = Width(staircase, first - 1) > Width(staircase, last) ? first - 1 : last;
  const double needed = fmax(StaircaseSaturatedGap(staircase), 8 * staircase->resolution);
  if (half >= needed && 2 * half >= GAP_SHARE * possible)
    *advice = (StaircaseAdvice){STAIRCASE_GAP, step[first].energy + half, 0.99 * half};
  else if (possible > 2 * needed && Width(staircase, vaguer) > fmax(1 / staircase->beta, staircase->resolution))
    *advice = Bisect(staircase, vaguer);
  else
    return false;
  return true;
}

/* Counts again in the wide interval that the estimate depends on most. */
static StaircaseAdvice AdviseOnThermalEdge(const Staircase *staircase)
{
  const double mu = EstimateMu(staircase), kT = 1 / staircase->beta;
  double total = 0, wide = 0, most = 0;
  int worst = -1;
  for (int i = 0; i < staircase->count - 1; i++) {
    const double a = staircase->beta * (staircase->step[i].energy - mu), b = a + staircase->beta * Width(staircase, i);
    const double window = a > 0 ? 1 / (1 + exp(a)) - 1 / (1 + exp(b)) : 1 / (1 + exp(-b)) - 1 / (1 + exp(-a));
    const double slope = b > a ? Rise(staircase, i) * window / (b - a) : 0;
    total += slope;
    if (Width(staircase, i) <= fmax(NARROW * kT, staircase->resolution)) continue;
    wide += slope;
    if (slope > most) most = slope, worst = i;
  }
  if (worst < 0 || wide <= WIDE_SHARE * total) return (StaircaseAdvice){STAIRCASE_NEAR, mu, 0};

  const StaircaseStep *left = &staircase->step[worst], *right = left + 1;
  if (left->below < staircase->target && right->below > staircase->target && mu > left->energy && mu < right->energy)
    return Approach(staircase, worst);
  /* Move away from mu, in strides that grow while no levels turn up. */
  const bool upwards = mu - left->energy < right->energy - mu;
  const int behind = upwards ? worst - 1 : worst + 1;
  const bool was_empty = behind >= 0 && behind < staircase->count - 1 && Rise(staircase, behind) == 0;
  const double stride = fmax(0.9 * NARROW * kT, was_empty ? 2 * Width(staircase, behind) : 0);
  if (stride > Width(staircase, worst) / 2 || stride < staircase->resolution) return Bisect(staircase, worst);
  return (StaircaseAdvice){STAIRCASE_COUNT_AT, upwards ? left->energy + stride : right->energy - stride, 0};
}

static StaircaseAdvice Advise(const Staircase *staircase, int first)
{
  const StaircaseStep *step = staircase->step;
  int last = first - 1;
  while (StaircaseIsTarget(staircase, step[last + 1].below)) last++;
  StaircaseAdvice advice;
  if (last >= first && AdviseOnGap(staircase, first, last, &advice)) return advice;
  if (isfinite(staircase->beta)) return AdviseOnThermalEdge(staircase);
  if (last < first && Width(staircase, first - 1) > staircase->resolution) return Approach(staircase, first - 1);
  return (StaircaseAdvice){STAIRCASE_ON_LEVEL, step[first].energy, 0};
}

StaircaseAdvice StaircaseAdvise(const Staircase *staircase)
{
  const StaircaseStep *step = staircase->step, *top = &step[staircase->count - 1];
  const double beyond = fmax(StaircaseSaturatedGap(staircase), top->energy - step[0].energy);
  if (StaircaseIsTarget(staircase, 0)) return (StaircaseAdvice){STAIRCASE_GAP, step[0].energy - beyond, beyond};
  if (StaircaseIsTarget(staircase, top->below)) return (StaircaseAdvice){STAIRCASE_GAP, top->energy + beyond, beyond};

  int first = 1;
  while (step[first].below < staircase->target && !StaircaseIsTarget(staircase, step[first].below)) first++;
  const StaircaseAdvice advice = Advise(staircase, first);
  if (advice.verdict != STAIRCASE_COUNT_AT || staircase->count < STAIRCASE_MOST_STEPS) return advice;
  return (StaircaseAdvice){isfinite(staircase->beta) ? STAIRCASE_NEAR : STAIRCASE_ON_LEVEL, advice.energy, 0};
}
