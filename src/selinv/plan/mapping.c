/* Subforest-to-subcube mapping (Karypis and Kumar). A set of ranks has some subtrees. It shares the roots of the
 * heaviest, until what is left divides evenly between two smaller sets. */
#include "selinv/plan/mapping.h"

#include "selinv/analysis/amalgamate.h"
#include "selinv/base/allocate.h"
#include "selinv/base/tuning.h"

#include <math.h>
#include <string.h>

typedef struct {
  const FrontTree *tree;
  double *time; /* of each subtree */
  Ranks *ranks;
} Mapping;

typedef struct {
  double time;
  int32_t root;
  int half;
} Branch;

typedef struct {
  Branch *branch;
  int32_t count;
} Branches;

static int ByFallingTime(const void *first, const void *second)
{
  const Branch *a = first, *b = second;
  return a->time != b->time ? (a->time < b->time) - (a->time > b->time) : (a->root > b->root) - (a->root < b->root);
}

static int ByHalf(const void *first, const void *second)
{
  const Branch *a = first, *b = second;
  return a->half != b->half ? a->half - b->half : ByFallingTime(a, b);
}

static void AddSiblings(const Mapping *mapping, int32_t first, Branches *branches)
{
  for (int32_t f = first; f >= 0; f = mapping->tree->fronts[f].next_sibling)
    branches->branch[branches->count++] = (Branch){mapping->time[f], f, 0};
  qsort(branches->branch, (size_t)branches->count, sizeof(Branch), ByFallingTime);
}

/* Replaces the heaviest by its children, and returns its root. */
static int32_t OpenHeaviest(const Mapping *mapping, Branches *branches)
{
  const int32_t root = branches->branch[0].root;
  branches->branch[0] = branches->branch[--branches->count];
  AddSiblings(mapping, mapping->tree->fronts[root].first_child, branches);
  return root;
}

/* A rank that a grid leaves out still works below its fronts. */
static double Capacity(int ranks)
{
  return (ranks + GridRanks(ranks)) / 2.0;
}

typedef struct {
  int first_half;    /* its ranks */
  double time, idle; /* of all ranks together */
} Division;

/* Gives each branch a half. */
static Division Divide(Branches branches, int ranks)
{
  const int sizes[2] = {ranks - ranks / 2, ranks / 2};
  double time[2] = {0, 0};
  for (Branch *branch = branches.branch; branch < branches.branch + branches.count; branch++) {
    branch->half = (time[1] + branch->time) * sizes[0] < (time[0] + branch->time) * sizes[1];
    time[branch->half] += branch->time;
  }
  Division best = {1, time[0] + time[1], (time[0] + time[1]) * (ranks - 1)};
  const int nearest = time[1] > 0 ? (int)lround(ranks * time[0] / best.time) : ranks + 1;
  for (int half = nearest > 1 ? nearest - 1 : 1; half <= nearest + 1 && half < ranks; half++) {
    const double idle = ranks * fmax(time[0] / Capacity(half), time[1] / Capacity(ranks - half)) - best.time;
    if (idle < best.idle) best.first_half = half, best.idle = idle;
  }
  return best;
}

/* What it adds, on all ranks together, to share a front among these ranks and not within one half of them. */
static double SharingTime(const FrontTree *tree, int32_t f, int ranks)
{
  double entries = sqrt(ranks) * TriangleEntries(&tree->fronts[f]);
  for (int32_t c = tree->fronts[f].first_child; c >= 0; c = tree->fronts[c].next_sibling)
    entries += tree->fronts[c].boundary * (tree->fronts[c].boundary + 1.0) / 2;
  return TIME_PER_SENT_TILE * entries / (TILE * TILE);
}

/* Tries that on `branches`. The imbalance is limited at any price, since memory is divided as the time is. */
static int32_t CountRootsToShare(const Mapping *mapping, Branches branches, int ranks)
{
  int32_t best = 0;
  double least_loss = INFINITY, sharing = 0;
  for (int32_t shared = 0; sharing < least_loss; shared++) {
    const Division division = Divide(branches, ranks);
    const bool is_last = !branches.count || BundleOf(mapping->tree, branches.branch[0].root).sums.fronts > 0;
    if ((is_last || division.idle <= MOST_IMBALANCE * division.time) && sharing + division.idle < least_loss)
      best = shared, least_loss = sharing + division.idle;
    if (is_last) break;
    sharing += SharingTime(mapping->tree, OpenHeaviest(mapping, &branches), ranks);
  }
  return best;
}

static bool Map(const Mapping *mapping, Branches given, Ranks set)
{
  int64_t fronts = 0;
  for (const Branch *branch = given.branch; branch < given.branch + given.count; branch++) {
    const int32_t first = mapping->tree->fronts[branch->root].first_descendant;
    for (int32_t f = first; f <= branch->root; f++, fronts++) mapping->ranks[f] = (Ranks){set.first, 1};
  }
  Branches open = {NULL, given.count};
  if (set.count == 1 || !given.count) return true;
  if (!ALLOCATE(open.branch, fronts)) return false;
  memcpy(open.branch, given.branch, (size_t)given.count * sizeof(Branch));
  const int32_t shared = CountRootsToShare(mapping, open, set.count);
  memcpy(open.branch, given.branch, (size_t)given.count * sizeof(Branch));
  for (int32_t k = 0; k < shared; k++) mapping->ranks[OpenHeaviest(mapping, &open)] = set;

  const int half = Divide(open, set.count).first_half;
  int32_t in_first = 0;
  qsort(open.branch, (size_t)open.count, sizeof(Branch), ByHalf);
  while (in_first < open.count && !open.branch[in_first].half) in_first++;
  const bool ok = Map(mapping, (Branches){open.branch, in_first}, (Ranks){set.first, half}) &&
                  Map(mapping, (Branches){open.branch + in_first, open.count - in_first},
                      (Ranks){set.first + half, set.count - half});
  free(open.branch);
  return ok;
}

Ranks *MapFronts(const FrontTree *tree, int ranks)
{
  Mapping mapping = {.tree = tree};
  Branches roots = {0};
  bool ok = ALLOCATE(mapping.time, tree->front_count) && ALLOCATE(mapping.ranks, tree->front_count) &&
            ALLOCATE(roots.branch, tree->front_count);
  for (int32_t f = 0; ok && f < tree->front_count; f++) {
    const Front *front = &tree->fronts[f];
    mapping.time[f] += ScreenedFrontTime(front->pivots, front->boundary) + BundleOf(tree, f).time;
    if (front->parent >= 0) mapping.time[front->parent] += mapping.time[f];
  }
  if (ok) AddSiblings(&mapping, tree->first_root, &roots);
  ok = ok && Map(&mapping, roots, (Ranks){0, ranks});
  free(mapping.time);
  free(roots.branch);
  if (!ok) free(mapping.ranks);
  return ok ? mapping.ranks : NULL;
}
