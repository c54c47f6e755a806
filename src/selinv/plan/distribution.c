/* Proportional mapping: the ranks of a front are an interval of the real line, which its children divide by work. */
#include "selinv/plan/mapping.h"

#include "selinv/analysis/amalgamate.h"
#include "selinv/base/allocate.h"
#include "selinv/base/tuning.h"

#include <math.h>

typedef struct {
  double begin, end;
} Interval;

/* Moves each end that is close to a whole rank onto it. Otherwise two siblings both use the rank that it cuts. */
static Ranks Round(Interval *interval, Ranks parent, bool is_bundle)
{
  const double length = interval->end - interval->begin, slack = fmin(0.5, RANK_IMBALANCE * length);
  if (length < RANK_MIN_SHARE || is_bundle)
    return (Ranks){Min((int)(interval->begin + length / 2), parent.first + parent.count - 1), 1};
  if (fabs(interval->begin - round(interval->begin)) <= slack) interval->begin = round(interval->begin);
  if (fabs(interval->end - round(interval->end)) <= slack) interval->end = round(interval->end);
  const int first = (int)interval->begin;
  const Ranks touched = {first, Min((int)ceil(interval->end), parent.first + parent.count) - first};

  /* A rank in two small sets would do double work while the others wait, so such siblings take turns on all ranks. */
  const bool cuts_a_rank = touched.count > 1 && interval->end - interval->begin < touched.count - slack;
  return cuts_a_rank && 2 * touched.count >= parent.count ? parent : touched;
}

/* A child that has all its parent's ranks loads them evenly with its own front, so only its descendants count. */
static double UnevenTime(const Front *child, Ranks ranks, Ranks parent)
{
  const bool is_even = ranks.count == parent.count && child->first_child >= 0;
  return child->subtree_time - (is_even ? FrontTime(child->pivots, child->boundary) : 0);
}

/* The first pass finds the children that need all the ranks, and the second divides again without their fronts. */
static void Divide(const FrontTree *tree, int32_t first_child, Ranks parent, Interval whole, Ranks *ranks,
                   Interval *intervals)
{
  const Front *fronts = tree->fronts;
  for (int pass = 0; pass < (parent.count > 1 ? 2 : 1); pass++) {
    double total = 0, begin = whole.begin;
    for (int32_t c = first_child; c >= 0; c = fronts[c].next_sibling) total += UnevenTime(&fronts[c], ranks[c], parent);
    for (int32_t c = first_child; c >= 0; c = fronts[c].next_sibling) {
      intervals[c] =
          (Interval){begin, begin + (whole.end - whole.begin) * UnevenTime(&fronts[c], ranks[c], parent) / total};
      begin = intervals[c].end;
      const Ranks rounded =
          parent.count == 1 ? parent : Round(&intervals[c], parent, BundleOf(tree, c).sums.fronts > 0);
      if (ranks[c].count != parent.count) ranks[c] = rounded;
    }
  }
}

Ranks *MapFronts(const FrontTree *tree, int ranks)
{
  Ranks *result = NULL;
  Interval *intervals = NULL;
  if (ALLOCATE(intervals, tree->front_count) && ALLOCATE(result, tree->front_count)) {
    Divide(tree, tree->first_root, (Ranks){0, ranks}, (Interval){0, ranks}, result, intervals);
    for (int32_t f = tree->front_count - 1; f >= 0; f--)
      Divide(tree, tree->fronts[f].first_child, result[f], intervals[f], result, intervals);
  }
  free(intervals);
  return result;
}

/* The largest grid that is not thin. It has no fewer rows than columns, since only one column works on a band. */
static int GridColumns(int ranks, int *rows)
{
  int best = 1;
  *rows = Min(ranks, GRID_ASPECT);
  for (int columns = 2; columns * columns <= ranks; columns++) {
    const int fitting = Min(ranks / columns, GRID_ASPECT * columns);
    if (fitting * columns >= *rows * best) best = columns, *rows = fitting;
  }
  return best;
}

Distribution Distribute(const Front *front, Ranks ranks, int rank)
{
  int rows;
  const int columns = GridColumns(ranks.count, &rows), own = rank - ranks.first;
  const int32_t pivot_tiles = TileCount(front->pivots), tiles = pivot_tiles + TileCount(front->boundary);
  const int block = columns == 1 ? BAND_TILES : Min(BAND_TILES, tiles / (BLOCKS_PER_GRID_COLUMN * columns) + 1);
  const int bands = (pivot_tiles + block - 1) / block;
  return (Distribution){.rows = {1, rows, own / columns},
                        .pivots = {(pivot_tiles + bands - 1) / bands, columns, own % columns},
                        .boundary = {block, columns, own % columns},
                        .pivot_tiles = pivot_tiles,
                        .tiles = tiles,
                        .in_grid = own >= 0 && own < rows * columns};
}

StripStart LayOutStrips(const Distribution *cyclic, StripStart *starts)
{
  StripStart end = {0, 0};
  for (int32_t row = cyclic->rows.own; cyclic->in_grid && row < cyclic->tiles; row += cyclic->rows.processes) {
    if (starts) *starts++ = end;
    end.panel += TILE * CycleLocal(cyclic->pivots, Min(row + 1, cyclic->pivot_tiles));
    if (row >= cyclic->pivot_tiles) end.update += TILE * CycleLocal(cyclic->boundary, row + 1 - cyclic->pivot_tiles);
  }
  if (starts) *starts = end;
  return end;
}
