#include "selinv/cuts/level_cuts.h"

#include "selinv/base/allocate.h"
#include "selinv/base/tuning.h"
#include "selinv/cuts/distances.h"
#include "selinv/ordering/level_cut.h"

#include <string.h>

/* The parts are the nodes from `first_part` on. A part's vertices have its number less that, and all others -1. */
typedef struct {
  Party *party;
  const BlockGraph *graph;
  int32_t most_rows, capacity;
  int32_t count, first_part;
  int32_t *parent, *node_of;
  int32_t *part_of, *level[LEVEL_FUNCTIONS]; /* of vertices and ghosts */
  int32_t *rows, *landmark;                  /* of each part */
  int64_t *bids;                             /* for each part's landmark */
  int32_t *ranges, *histogram;               /* by part and function */
} Cutting;

static int32_t Parts(const Cutting *work)
{
  return work->count - work->first_part;
}

/* Those nodes from `first_part` on that are too large become the parts. *any says whether there is one. */
static bool OpenParts(Cutting *work, bool *any)
{
  const Graph *own = &work->graph->own;
  memset(work->rows, 0, (size_t)Parts(work) * sizeof *work->rows);
  for (int32_t vertex = 0; vertex < own->vertices; vertex++)
    if (work->node_of[vertex] >= work->first_part)
      work->rows[work->node_of[vertex] - work->first_part] += GraphWeight(own, vertex);
  if (!PartyReduce(work->party, work->rows, Parts(work), MPI_INT32_T, MPI_SUM)) return false;
  *any = false;
  for (int32_t part = 0; part < Parts(work); part++) *any |= work->rows[part] > work->most_rows;
  for (int32_t vertex = 0; vertex < own->vertices; vertex++) {
    const int32_t part = work->node_of[vertex] - work->first_part;
    work->part_of[vertex] = part >= 0 && work->rows[part] > work->most_rows ? part : -1;
  }
  return !*any || UpdateGhosts(work->party, &work->graph->vertices, work->part_of);
}

/* Measures one function from the vertex of each part that is farthest from the landmarks of the first `count`. With
 * none that is a vertex picked by a hash, so most likely one of the largest connected piece. */
static bool Measure(Cutting *work, int function, int count)
{
  const Numbering *numbering = &work->graph->vertices;
  for (int32_t part = 0; part < Parts(work); part++) work->bids[part] = -1;
  for (int32_t vertex = 0; vertex < numbering->own; vertex++) {
    const int32_t part = work->part_of[vertex], index = numbering->first + vertex;
    if (part < 0) continue;
    int32_t nearest = count ? UNREACHED : (int32_t)((uint32_t)index * UINT32_C(0x9e3779b1) >> 2);
    for (int other = 0; other < count; other++)
      if (work->level[other][vertex] < nearest) nearest = work->level[other][vertex];
    const int64_t bid = (int64_t)nearest << 31 | (INT32_MAX - index);
    if (nearest != UNREACHED && bid > work->bids[part]) work->bids[part] = bid;
  }
  if (!PartyReduce(work->party, work->bids, Parts(work), MPI_INT64_T, MPI_MAX)) return false;
  for (int32_t part = 0; part < Parts(work); part++)
    work->landmark[part] = work->bids[part] < 0 ? -1 : INT32_MAX - (int32_t)(work->bids[part] & INT32_MAX);
  return MeasureDistances(work->party, work->graph, work->part_of, Parts(work), work->landmark, work->level[function]);
}

static bool PlaceLandmarks(Cutting *work)
{
  bool ok = Measure(work, 0, 0) && Measure(work, 0, 1);
  for (int function = 1; ok && function < LEVEL_FUNCTIONS; function++) ok = Measure(work, function, function);
  return ok;
}

/* A histogram has two counts for each bin of levels: the rows on its first level, and those on the others. */
typedef struct {
  int bins;
  const int32_t *ranges; /* the highest level, and the negative of the lowest */
} Binning;

static int32_t Lowest(Binning binning, int32_t list)
{
  return -binning.ranges[2 * list + 1];
}

static int32_t BinWidth(Binning binning, int32_t list)
{
  return (int32_t)(((int64_t)binning.ranges[2 * list] - Lowest(binning, list)) / binning.bins + 1);
}

static bool FindRanges(Cutting *work)
{
  const int32_t length = 2 * LEVEL_FUNCTIONS * Parts(work);
  for (int32_t k = 0; k < length; k++) work->ranges[k] = k % 2 ? -INT32_MAX : 0;
  for (int function = 0; function < LEVEL_FUNCTIONS; function++) {
    for (int32_t vertex = 0; vertex < work->graph->own.vertices; vertex++) {
      const int32_t level = work->level[function][vertex];
      if (work->part_of[vertex] < 0 || level == UNREACHED) continue;
      int32_t *range = work->ranges + 2 * (work->part_of[vertex] * LEVEL_FUNCTIONS + function);
      if (level > range[0]) range[0] = level;
      if (-level > range[1]) range[1] = -level;
    }
  }
  return PartyReduce(work->party, work->ranges, length, MPI_INT32_T, MPI_MAX);
}

static bool CountLevels(Cutting *work, Binning binning)
{
  const Graph *own = &work->graph->own;
  const int32_t lists = LEVEL_FUNCTIONS * Parts(work);
  free(work->histogram);
  if (!PartyAgree(work->party, ALLOCATE(work->histogram, (int64_t)2 * lists * binning.bins))) return false;
  for (int function = 0; function < LEVEL_FUNCTIONS; function++) {
    for (int32_t vertex = 0, part = -1, width = 1; vertex < own->vertices; vertex++) {
      if (work->part_of[vertex] < 0 || work->level[function][vertex] == UNREACHED) continue;
      const int32_t list = work->part_of[vertex] * LEVEL_FUNCTIONS + function;
      if (work->part_of[vertex] != part) part = work->part_of[vertex], width = BinWidth(binning, list);
      const int32_t level = work->level[function][vertex] - Lowest(binning, list);
      work->histogram[2 * (list * binning.bins + level / width) + (level % width > 0)] += GraphWeight(own, vertex);
    }
  }
  return PartySumOnFirst(work->party, work->histogram, 2 * lists * binning.bins);
}

/* Unreached vertices lie above every level. If they are many, the cut is the empty one below them. */
static Cut BestCut(const Cutting *work, Binning binning, int32_t part, bool is_first)
{
  const int32_t total = work->rows[part];
  Cut best = NO_CUT;
  for (int function = 0; total > work->most_rows && function < LEVEL_FUNCTIONS; function++) {
    const int32_t list = part * LEVEL_FUNCTIONS + function, *counts = work->histogram + 2 * list * binning.bins;
    int32_t below = 0;
    for (int bin = 0; bin < binning.bins; below += counts[2 * bin] + counts[2 * bin + 1], bin++)
      if (Lowest(binning, list) + (int64_t)bin * BinWidth(binning, list) <= binning.ranges[2 * list])
        ConsiderCut((Cut){function, Lowest(binning, list) + bin * BinWidth(binning, list), 0}, below, counts[2 * bin],
                    total, is_first, &best);
    if (total - below > total / UNREACHED_SHARE)
      ConsiderCut((Cut){function, UNREACHED - 1, 0}, below, 0, total, is_first, &best);
  }
  return best;
}

static bool TouchesAbove(const Cutting *work, int32_t vertex, Cut cut)
{
  const Graph *own = &work->graph->own;
  for (int64_t edge = own->start[vertex]; edge < own->start[vertex + 1]; edge++) {
    const int32_t other = own->neighbour[edge];
    if (work->part_of[other] == work->part_of[vertex] && work->level[cut.function][other] > cut.level) return true;
  }
  return false;
}

/* A part that is cut keeps its separator, and its sides are the next parts. *parted is set if a cut parts pieces that
 * no landmark has seen. */
static bool CutParts(Cutting *work, bool is_first, bool *parted)
{
  const int32_t parts = Parts(work), share = CUT_BINS / parts;
  const Binning binning = {share > CUT_LEAST_BINS ? share : CUT_LEAST_BINS, work->ranges};
  Cut *cuts = NULL;
  int32_t *lower = work->landmark; /* which is free by now */
  bool ok = FindRanges(work) && CountLevels(work, binning) && PartyAgree(work->party, ALLOCATE(cuts, parts));
  for (int32_t part = 0; ok && work->party->rank == 0 && part < parts; part++)
    cuts[part] = BestCut(work, binning, part, is_first);
  ok = ok && PartyBroadcast(work->party, cuts, (size_t)parts * sizeof *cuts);
  *parted = false;
  for (int32_t part = 0; ok && part < parts; part++) {
    lower[part] = CutExists(cuts[part]) && work->count + 2 <= work->capacity ? work->count : -1;
    *parted |= cuts[part].level == UNREACHED - 1;
    for (int side = 0; side < 2 && lower[part] >= 0; side++) work->parent[work->count++] = work->first_part + part;
  }
  for (int32_t vertex = 0; ok && vertex < work->graph->own.vertices; vertex++) {
    const int32_t part = work->part_of[vertex];
    if (part < 0 || lower[part] < 0) continue;
    const int32_t level = work->level[cuts[part].function][vertex];
    if (level != cuts[part].level || !TouchesAbove(work, vertex, cuts[part]))
      work->node_of[vertex] = lower[part] + (level > cuts[part].level);
  }
  work->first_part += parts;
  free(cuts);
  return ok;
}

/* All cuts make do with the first distances. Measuring each part anew would save under 3% of the operations. */
static bool Dissect(Cutting *work)
{
  bool any, is_new = true;
  work->parent[0] = -1;
  for (int depth = 0; depth < CUT_MOST_DEPTH; depth++) {
    if (!OpenParts(work, &any)) return false;
    if (!any) break;
    if ((is_new && !PlaceLandmarks(work)) || !CutParts(work, is_new, &is_new)) return false;
  }
  return true;
}

bool CutByLevels(Party *party, const BlockGraph *graph, int32_t most_rows, Cuts *cuts)
{
  const int32_t length = NumberingLength(&graph->vertices), parts = 2 * (graph->rows / most_rows + 1);
  Cutting work = {.party = party, .graph = graph, .most_rows = most_rows, .capacity = 8 * parts, .count = 1};
  bool ok = ALLOCATE(work.parent, work.capacity) && ALLOCATE(work.node_of, length) && ALLOCATE(work.part_of, length) &&
            ALLOCATE(work.rows, parts) && ALLOCATE(work.landmark, parts) && ALLOCATE(work.bids, parts) &&
            ALLOCATE(work.ranges, 2 * LEVEL_FUNCTIONS * parts);
  for (int function = 0; function < LEVEL_FUNCTIONS; function++) ok = ok && ALLOCATE(work.level[function], length);
  ok = PartyAgree(party, ok) && Dissect(&work);
  *cuts = (Cuts){.node_of = work.node_of};
  ok = ok && CutsCreate(party, graph, work.count, work.parent, work.node_of, cuts);
  for (int function = 0; function < LEVEL_FUNCTIONS; function++) free(work.level[function]);
  free(work.parent);
  free(work.part_of);
  free(work.rows);
  free(work.landmark);
  free(work.bids);
  free(work.ranges);
  free(work.histogram);
  return ok;
}
