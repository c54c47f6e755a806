#include "exact/search/inertia_table.h"

#include <math.h>
#include <string.h>

/* In kT. A count costs a third of a pole, and so does an error in mu of about this much. */
static const double NARROW = 4, LEAST_STRIDE = 1.5;
static const double WIDE_SHARE = 0.4; /* of dN/dmu that may come from intervals that are not narrow */
static const double WALL_RATIO = 16;  /* an interval that ends this many times as far out as it starts reaches a wall */
static const double OUTREACH = 1.3;   /* times the likely distance to the edge of a gap */
static const double STRIDE = 0.6;     /* of that, for a single count */
static const double LEAST_OUTREACH = 0.3; /* of the width that a gap needs */
static const double RELATIVE_RESOLUTION = 1e-12;

void InertiaTableStart(InertiaTable *table, double lower, double upper, double levels)
{
  table->count = 2;
  table->point[0] = (InertiaPoint){lower, 0};
  table->point[1] = (InertiaPoint){upper, levels};
}

void InertiaTableAdd(InertiaTable *table, double energy, double below)
{
  InertiaPoint *point = table->point;
  if (!(energy > point[0].energy && energy < point[table->count - 1].energy)) return;
  int at = 1;
  while (point[at].energy < energy) at++;
  memmove(point + at + 1, point + at, (table->count++ - at) * sizeof *point);
  point[at] = (InertiaPoint){energy, fmin(fmax(below, point[at - 1].below), point[at + 1].below)};
  memmove(table->recent + 1, table->recent, sizeof table->recent - sizeof *point);
  table->recent[0] = point[at];
}

static double Levels(const InertiaTable *table)
{
  return table->point[table->count - 1].below;
}

/* The distance from mu beyond which all levels together are within the tolerance of full or empty. */
static double SaturatedGap(const InertiaTable *table)
{
  return log((1 + Levels(table)) / table->tolerance) / table->beta;
}

/* Whether this many levels is the target, to the rounding of the channels' weights. */
static bool IsTarget(const InertiaTable *table, double below)
{
  return fabs(below - table->target) <= 1e-14 * Levels(table);
}

static double Width(const InertiaTable *table, int interval)
{
  return table->point[interval + 1].energy - table->point[interval].energy;
}

static double Rise(const InertiaTable *table, int interval)
{
  return table->point[interval + 1].below - table->point[interval].below;
}

static double Resolution(const InertiaTable *table, double energy)
{
  return fmax(table->resolution, RELATIVE_RESOLUTION * fabs(energy));
}

/* Whether the interval is at most this wide, or as narrow as counts can make it. */
static bool IsResolved(const InertiaTable *table, int interval, double width)
{
  return Width(table, interval) <= fmax(width, Resolution(table, table->point[interval].energy));
}

static double NearWidth(const InertiaTable *table)
{
  return fmax(table->near_upper - table->near_lower, 64 * fmax(SaturatedGap(table), table->resolution));
}

static bool ReachesWall(const InertiaTable *table, int interval)
{
  const double outside =
      fmax(table->point[interval].energy - table->near_upper, table->near_lower - table->point[interval + 1].energy);
  return Width(table, interval) > WALL_RATIO * (fmax(outside, 0) + NearWidth(table));
}

/* Towards a wall it is the number of decades that is halved, once the other levels have been set apart. */
static double TowardsWall(const InertiaTable *table, int interval)
{
  const double left = table->point[interval].energy, right = table->point[interval + 1].energy,
               width = NearWidth(table);
  if (left < table->near_upper && right > table->near_upper + width) return table->near_upper;
  if (right > table->near_lower && left < table->near_lower - width) return table->near_lower;
  if (left >= table->near_upper)
    return table->near_upper + sqrt(fmax(left - table->near_upper, width)) * sqrt(right - table->near_upper);
  return table->near_lower - sqrt(fmax(table->near_lower - right, width)) * sqrt(table->near_lower - left);
}

static InertiaAdvice Bisect(const InertiaTable *table, int interval)
{
  if (ReachesWall(table, interval)) return (InertiaAdvice){INERTIA_COUNT_AT, TowardsWall(table, interval), 0};
  /* Off centre, because symmetric models have levels at the centres. */
  return (InertiaAdvice){INERTIA_COUNT_AT, table->point[interval].energy + 0.49 * Width(table, interval), 0};
}

/* The electrons above mu less the holes below it, with the interval's levels spread evenly. Filled levels are left
 * out so that a few excitations across a gap are not lost in rounding. */
static double Excitations(const InertiaTable *table, int interval, double mu)
{
  const double a = table->beta * (table->point[interval].energy - mu);
  const double b = table->beta * (table->point[interval + 1].energy - mu);
  if (b - a < 1e-6) return Rise(table, interval) * (a >= 0 ? 1 / (1 + exp(a)) : -1 / (1 + exp(-a)));
  const double tails = log1p(exp(-fabs(a))) - log1p(exp(-fabs(b)));
  return Rise(table, interval) * (tails + (a < 0 && b > 0 ? -b : 0)) / (b - a);
}

static double EstimateMu(const InertiaTable *table)
{
  const double margin = 2 * SaturatedGap(table);
  double low = table->point[0].energy - margin, high = table->point[table->count - 1].energy + margin;
  const int halvings = 64 + ilogb(fmax((high - low) / (WALL_RATIO * NearWidth(table)), 1));
  for (int halving = 0; halving < halvings; halving++) {
    const double mu = (low + high) / 2;
    double filled = 0, excited = 0;
    for (int i = 0; i < table->count - 1; i++) {
      if (table->point[i].energy < mu) filled = table->point[i + 1].below;
      excited += Excitations(table, i, mu);
    }
    const double surplus = IsTarget(table, filled) ? 0 : filled - table->target;
    if (surplus + excited < 0)
      low = mu;
    else
      high = mu;
  }
  return (low + high) / 2;
}

/* The secant through the last two counts while that closes in on the target, and bisection otherwise. */
static InertiaAdvice Approach(const InertiaTable *table, int interval)
{
  const InertiaPoint *left = &table->point[interval], *right = left + 1, *recent = table->recent;
  const int added = table->count - 2;
  const InertiaPoint *a = added >= 2 ? recent : left, *b = added >= 2 ? recent + 1 : right;
  const bool stalled =
      added >= 3 && fabs(recent[0].below - table->target) > 0.3 * fabs(recent[2].below - table->target);
  if (stalled || a->below == b->below || ReachesWall(table, interval)) return Bisect(table, interval);
  const double energy = a->energy + (table->target - a->below) * (b->energy - a->energy) / (b->below - a->below);
  if (!(energy >= left->energy && energy <= right->energy)) return Bisect(table, interval);
  const double stride = fmax(LEAST_STRIDE / table->beta, 1e-3 * Width(table, interval));
  return (InertiaAdvice){INERTIA_COUNT_AT, fmin(fmax(energy, left->energy + stride), right->energy - stride), 0};
}

/* How far the gap from point `first` to `last` is likely to go on into the interval beside it. */
static double LikelyRest(const InertiaTable *table, int first, int last, int interval)
{
  const double rest = interval == last ? table->likely_top - table->point[last].energy
                                       : table->point[first].energy - table->likely_bottom;
  return fmin(Width(table, interval), table->is_probed ? fmax(rest, 0) : INFINITY);
}

/* How far out its edge is looked for. One that is still too narrow to fix mu may be wider than it looked. */
static double Outreach(const InertiaTable *table, int first, int last, int interval)
{
  const double proved = table->point[last].energy - table->point[first].energy, needed = 2 * SaturatedGap(table);
  const double least = proved < needed ? fmax(needed - proved, LEAST_OUTREACH * needed) : 0;
  return fmin(Width(table, interval), fmax(OUTREACH * LikelyRest(table, first, last, interval), least));
}

/* Divides the intervals on both sides of a gap with `count` energies. */
static void SurroundGap(const InertiaTable *table, int first, int last, int count, double energy[])
{
  const double under = Outreach(table, first, last, first - 1), over = Outreach(table, first, last, last);
  const int low = (int)fmin(floor((count + 1) * under / (under + over)), count), high = count - low;
  for (int k = 0; k < low; k++) energy[k] = table->point[first].energy - under * (k + 0.98) / (low + 1);
  for (int k = 0; k < high; k++) energy[low + k] = table->point[last].energy + over * (k + 0.98) / (high + 1);
}

/* Points `first` to `last` have exactly the target below them. Returns false once the gap is known to be narrow. */
static bool AdviseOnGap(const InertiaTable *table, int first, int last, InertiaAdvice *advice)
{
  const InertiaPoint *point = table->point;
  const double bottom = point[first].energy, top = point[last].energy;
  const double nearest = fmin(fmax(table->near_lower, bottom), top); /* where the gap comes closest to the levels */
  const double resolution = Resolution(table, nearest), needed = fmax(SaturatedGap(table), 8 * resolution);
  /* A gap that ends at a wall is used only as far as that saves poles. */
  const double enough =
      2 * (NearWidth(table) + fmax(fmax(nearest - table->near_upper, table->near_lower - nearest), 0));
  const double half = fmin(top - bottom, enough) / 2, possible = point[last + 1].energy - point[first - 1].energy;
  const double likely = top - bottom + LikelyRest(table, first, last, first - 1) + LikelyRest(table, first, last, last);
  const int vaguer = Outreach(table, first, last, first - 1) > Outreach(table, first, last, last) ? first - 1 : last;
  if (half >= needed && 2 * half >= table->gap_share * fmin(table->is_probed ? likely : possible, enough))
    *advice =
        (InertiaAdvice){INERTIA_GAP, 2 * half == enough && nearest == top ? top - half : bottom + half, 0.99 * half};
  else if (possible > 2 * needed && !IsResolved(table, vaguer, 1 / table->beta))
    *advice = Bisect(table, vaguer);
  else if (half >= needed)
    *advice = (InertiaAdvice){INERTIA_GAP, bottom + half, 0.99 * half};
  else
    return false;
  if (advice->verdict == INERTIA_COUNT_AT && table->is_probed) {
    const double stride = STRIDE * Outreach(table, first, last, vaguer);
    advice->energy = vaguer == last ? top + stride : bottom - stride;
  }
  return true;
}

/* A little less than the distance within which the counts show no level. */
static double ClearDistance(const InertiaTable *table, double energy)
{
  int first = 0, last = 0;
  while (first < table->count - 2 && table->point[first + 1].energy < energy) last = ++first;
  while (last < table->count - 1 && Rise(table, last) == 0) last++;
  while (first > 0 && Rise(table, first - 1) == 0) first--;
  return 0.99 * fmax(fmin(energy - table->point[first].energy, table->point[last].energy - energy), 0);
}

/* Counts again in the wide interval that the estimate depends on most. */
static InertiaAdvice AdviseOnThermalEdge(const InertiaTable *table)
{
  const double mu = EstimateMu(table), kT = 1 / table->beta;
  double total = 0, wide = 0, most = 0;
  int worst = -1;
  for (int i = 0; i < table->count - 1; i++) {
    const double a = table->beta * (table->point[i].energy - mu), b = a + table->beta * Width(table, i);
    const double window = a > 0 ? 1 / (1 + exp(a)) - 1 / (1 + exp(b)) : 1 / (1 + exp(-b)) - 1 / (1 + exp(-a));
    const double slope = b > a ? Rise(table, i) * window / (b - a) : 0;
    total += slope;
    if (IsResolved(table, i, NARROW * kT)) continue;
    wide += slope;
    if (slope > most) most = slope, worst = i;
  }
  if (worst < 0 || wide <= WIDE_SHARE * total) return (InertiaAdvice){INERTIA_NEAR, mu, ClearDistance(table, mu)};

  const InertiaPoint *left = &table->point[worst], *right = left + 1;
  if (left->below < table->target && right->below > table->target && mu > left->energy && mu < right->energy)
    return Approach(table, worst);
  /* Move away from mu, in strides that grow while no levels turn up. */
  const bool upwards = mu - left->energy < right->energy - mu;
  const int behind = upwards ? worst - 1 : worst + 1;
  const bool was_empty = behind >= 0 && behind < table->count - 1 && Rise(table, behind) == 0;
  const double stride = fmax(0.9 * NARROW * kT, was_empty ? 2 * Width(table, behind) : 0);
  if (stride > Width(table, worst) / 2 || stride < Resolution(table, upwards ? left->energy : right->energy))
    return Bisect(table, worst);
  return (InertiaAdvice){INERTIA_COUNT_AT, upwards ? left->energy + stride : right->energy - stride, 0};
}

/* The points that have exactly the target below them. If there is none, the target lies between `last` and `first`. */
static void FindTarget(const InertiaTable *table, int *first, int *last)
{
  const InertiaPoint *point = table->point;
  for (*first = 1; point[*first].below < table->target && !IsTarget(table, point[*first].below);) ++*first;
  for (*last = *first - 1; IsTarget(table, point[*last + 1].below);) ++*last;
}

static InertiaAdvice Advise(const InertiaTable *table)
{
  const InertiaPoint *point = table->point;
  int first, last;
  FindTarget(table, &first, &last);
  InertiaAdvice advice;
  if (last >= first && AdviseOnGap(table, first, last, &advice)) return advice;
  if (isfinite(table->beta)) return AdviseOnThermalEdge(table);
  if (last < first && !IsResolved(table, first - 1, 0)) return Approach(table, first - 1);
  return (InertiaAdvice){INERTIA_ON_LEVEL, point[first].energy, 0};
}

InertiaAdvice InertiaTableAdvise(const InertiaTable *table)
{
  const InertiaPoint *point = table->point, *top = &point[table->count - 1];
  const double beyond = fmax(SaturatedGap(table), top->energy - point[0].energy);
  if (IsTarget(table, 0)) return (InertiaAdvice){INERTIA_GAP, point[0].energy - beyond, beyond};
  if (IsTarget(table, top->below)) return (InertiaAdvice){INERTIA_GAP, top->energy + beyond, beyond};

  const InertiaAdvice advice = Advise(table);
  if (advice.verdict != INERTIA_COUNT_AT || table->count < INERTIA_MOST_POINTS) return advice;
  return (InertiaAdvice){isfinite(table->beta) ? INERTIA_NEAR : INERTIA_ON_LEVEL, advice.energy, 0};
}

/* Unless a gap is to be surrounded, supposes that each count turns out as interpolated, but never so near the target
 * that the search would end. */
int InertiaTableForesee(const InertiaTable *table, int most, double energy[])
{
  int first, last;
  InertiaAdvice on_gap;
  FindTarget(table, &first, &last);
  if (most > 1 && table->count + most < INERTIA_MOST_POINTS && last >= first &&
      AdviseOnGap(table, first, last, &on_gap) && !ReachesWall(table, first - 1) && !ReachesWall(table, last)) {
    SurroundGap(table, first, last, most, energy);
    return most;
  }
  InertiaTable supposed = *table;
  int count = 1;
  for (; count < most && supposed.count + most < INERTIA_MOST_POINTS; count++) {
    int i = 0;
    while (i < supposed.count - 2 && supposed.point[i + 1].energy < energy[count - 1]) i++;
    const double left = supposed.point[i].below,
                 along = (energy[count - 1] - supposed.point[i].energy) / Width(&supposed, i);
    double below = left + along * Rise(&supposed, i);
    if (fabs(below - table->target) < 0.1 * Rise(&supposed, i))
      below = table->target + 0.2 * ((along < 0.5 ? left : supposed.point[i + 1].below) - table->target);
    InertiaTableAdd(&supposed, energy[count - 1], below);
    const InertiaAdvice advice = InertiaTableAdvise(&supposed);
    if (advice.verdict != INERTIA_COUNT_AT) break;
    energy[count] = advice.energy;
  }
  return count;
}
