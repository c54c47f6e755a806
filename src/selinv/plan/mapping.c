/* Proportional mapping: the ranks of a front are an interval of the real line, which its children divide by work. */
#include "selinv/plan/mapping.h"

#include "selinv/base/allocate.h"
#include "selinv/base/tuning.h"

#include <math.h>

typedef struct {
  double begin, end;
} Interval;

/* Moves each end that is close to a whole rank onto it. Otherwise two siblings both use the rank that it cuts. */
static Ranks Round(Interval *interval, Ranks parent)
{
  const double length = interval->end - interval->begin, slack = fmin(0.5, RANK_IMBALANCE * length);
  if (length < RANK_MIN_SHARE)
    return (Ranks){Min((int)(interval->begin + length / 2), parent.first + parent.count - 1), 1};
  if (fabs(interval->begin - round(interval->begin)) <= slack) interval->begin = round(interval->begin);
  if (fabs(interval->end - round(interval->end)) <= slack) interval->end = round(interval->end);
  const int first = (int)interval->begin;
  const Ranks touched = {first, Min((int)ceil(interval->end), parent.first + parent.count) - first};

  /* A rank in two small sets would do double work while the others wait, so such siblings take turns on all ranks. */
  const bool cuts_a_rank = touched.count > 1 && interval->end - interval->begin < touched.count - slack;
  return cuts_a_rank && 2 * touched.count >= parent.count ? parent : touched;
}

static void Divide(const Front *fronts, int32_t first_child, Ranks parent, Interval whole, Ranks *ranks,
                   Interval *intervals)
{
  double total = 0, begin = whole.begin;
  for (int32_t c = first_child; c >= 0; c = fronts[c].next_sibling) total += fronts[c].subtree_time;
  for (int32_t c = first_child; c >= 0; c = fronts[c].next_sibling) {
    intervals[c] = (Interval){begin, begin + (whole.end - whole.begin) * fronts[c].subtree_time / total};
    begin = intervals[c].end;
    ranks[c] = parent.count == 1 ? parent : Round(&intervals[c], parent);
  }
}

Ranks *MapFronts(const SelinvAnalysis *analysis, int ranks)
{
  Ranks *result = NULL;
  Interval *intervals = NULL;
  if (ALLOCATE(intervals, analysis->front_count) && ALLOCATE(result, analysis->front_count)) {
    Divide(analysis->fronts, analysis->first_root, (Ranks){0, ranks}, (Interval){0, ranks}, result, intervals);
    for (int32_t f = analysis->front_count - 1; f >= 0; f--)
      Divide(analysis->fronts, analysis->fronts[f].first_child, result[f], intervals[f], result, intervals);
  }
  free(intervals);
  return result;
}

Distribution Distribute(const Front *front, Ranks ranks, int rank)
{
  /* No fewer rows than columns, since only one column of the grid works on a panel. */
  int columns = (int)sqrt(ranks.count);
  while (ranks.count % columns) columns--;
  const int rows = ranks.count / columns, own = rank - ranks.first;
  const int block = Min(SHARED_BLOCK, (front->pivots + front->boundary) / (2 * rows) + 1);
  return (Distribution){{block, rows, own / columns}, {block, columns, own % columns}};
}
