/* Nested dissection along level sets. The distance from a landmark vertex changes by at most one along an edge, so
 * each of its level sets separates any part of the graph. A part inherits several distances from its parent, may
 * measure new ones, and is cut by the best level among them. On lattices this finds the diagonal cuts, which are the
 * shortest, without knowing the geometry. */
#include "selinv/base/allocate.h"
#include "selinv/base/tuning.h"
#include "selinv/ordering/graph.h"
#include "selinv/ordering/level_cut.h"

#include <string.h>

typedef struct {
  int32_t level[LEVEL_FUNCTIONS];
} VertexLevels;

/* A range of the order. */
typedef struct {
  int32_t begin, end;
  int cuts; /* made above it; before the first, its vertices have no distances */
} GraphPart;

typedef struct {
  const Graph *graph;
  int32_t *order, *queue;
  int32_t *distance;       /* UNSEEN on a part about to be searched, and nowhere else */
  VertexLevels *levels;    /* of each vertex */
  VertexLevels *histogram; /* rows on each level; zero between uses */
  GraphPart *pending;
  int32_t pending_count, least_searched;
} Dissection;

enum { UNSEEN = -1, SEPARATED = -2 };

static void Push(Dissection *work, int32_t begin, int32_t end, int cuts)
{
  if (end - begin < 3) return;
  int32_t rows = 0;
  for (int32_t k = begin; k < end && rows <= LEAF_ROWS; k++) rows += GraphWeight(work->graph, work->order[k]);
  if (rows > LEAF_ROWS) work->pending[work->pending_count++] = (GraphPart){begin, end, cuts};
}

static void Forget(Dissection *work, GraphPart part)
{
  for (int32_t k = part.begin; k < part.end; k++) work->distance[work->order[k]] = UNSEEN;
}

/* Breadth-first search of the unseen vertices. Queues them from `head` on and returns the end of the queue. */
static int32_t Search(Dissection *work, int32_t source, int32_t head)
{
  const Graph *graph = work->graph;
  int32_t *queue = work->queue, *distance = work->distance, tail = head;
  queue[tail++] = source;
  distance[source] = 0;
  while (head < tail) {
    const int32_t vertex = queue[head++], next = distance[vertex] + 1;
    for (int64_t edge = graph->start[vertex]; edge < graph->start[vertex + 1]; edge++) {
      const int32_t other = graph->neighbour[edge];
      if (distance[other] != UNSEEN) continue;
      distance[other] = next;
      queue[tail++] = other;
    }
  }
  return tail;
}

/* Returns false if the part is connected, with the queue holding it by distance from one of its vertices. */
static bool SplitComponents(Dissection *work, GraphPart part)
{
  Forget(work, part);
  int32_t end = Search(work, work->order[part.begin], part.begin);
  if (end == part.end) return false;
  for (int32_t k = part.begin; k < part.end; k++)
    if (work->distance[work->order[k]] == UNSEEN) end = Search(work, work->order[k], end);
  memcpy(work->order + part.begin, work->queue + part.begin, (size_t)(end - part.begin) * sizeof(int32_t));
  for (int32_t k = end - 1; k >= part.begin; k--) {
    if (work->distance[work->order[k]] > 0) continue;
    Push(work, k, end, part.cuts);
    end = k;
  }
  return true;
}

static void Measure(Dissection *work, GraphPart part, int32_t landmark, int function)
{
  Forget(work, part);
  Search(work, landmark, part.begin);
  for (int32_t k = part.begin; k < part.end; k++)
    work->levels[work->order[k]].level[function] = work->distance[work->order[k]];
}

/* Each landmark is the vertex farthest from the earlier ones. */
static void PlaceLandmarks(Dissection *work, GraphPart part)
{
  int32_t landmark = work->queue[part.end - 1];
  for (int function = 0; function < LEVEL_FUNCTIONS; function++) {
    Measure(work, part, landmark, function);
    int32_t farthest = -1;
    for (int32_t k = part.begin; k < part.end; k++) {
      const int32_t *level = work->levels[work->order[k]].level;
      int32_t nearest = level[0];
      for (int earlier = 1; earlier <= function; earlier++)
        nearest = level[earlier] < nearest ? level[earlier] : nearest;
      if (nearest > farthest) farthest = nearest, landmark = work->order[k];
    }
  }
}

/* The distances from both ends of the part replace the two oldest. Each is nearly straight in the far half. */
static void MeasureFromEnds(Dissection *work, GraphPart part)
{
  for (int end = 0; end < 2; end++)
    Measure(work, part, work->queue[part.end - 1], LEVEL_FUNCTIONS - 1 - (2 * (part.cuts - 1) + end) % LEVEL_FUNCTIONS);
}

/* Returns the part's rows. */
static int32_t CountLevels(Dissection *work, GraphPart part, VertexLevels *lowest)
{
  int32_t total = 0;
  *lowest = work->levels[work->order[part.begin]];
  for (int32_t k = part.begin; k < part.end; k++) {
    const VertexLevels own = work->levels[work->order[k]];
    const int32_t rows = GraphWeight(work->graph, work->order[k]);
    total += rows;
    for (int function = 0; function < LEVEL_FUNCTIONS; function++) {
      const int32_t level = own.level[function];
      work->histogram[level].level[function] += rows;
      lowest->level[function] = level < lowest->level[function] ? level : lowest->level[function];
    }
  }
  return total;
}

static Cut BestCut(Dissection *work, GraphPart part)
{
  VertexLevels lowest;
  const int32_t total = CountLevels(work, part, &lowest);
  Cut best = NO_CUT;
  for (int function = 0; function < LEVEL_FUNCTIONS; function++) {
    for (int32_t level = lowest.level[function], below = 0; below < total; level++) {
      const int32_t rows = work->histogram[level].level[function];
      work->histogram[level].level[function] = 0;
      ConsiderCut((Cut){function, level, 0}, below, rows, total, part.cuts == 0, &best);
      below += rows;
    }
  }
  return best;
}

static bool Touches(const Dissection *work, int32_t vertex, int function, int32_t level)
{
  for (int64_t edge = work->graph->start[vertex]; edge < work->graph->start[vertex + 1]; edge++) {
    const int32_t other = work->graph->neighbour[edge];
    if (work->distance[other] != SEPARATED && work->levels[other].level[function] == level) return true;
  }
  return false;
}

/* Reorders the part as lower side, upper side, separator. A vertex that does not touch the upper side is not needed
 * in the separator. */
static void Split(Dissection *work, GraphPart part, Cut cut)
{
  int32_t *order = work->order, *queue = work->queue, lower = part.begin, upper = part.begin, separator = part.end;
  for (int32_t k = part.begin; k < part.end; k++) {
    const int32_t vertex = order[k], level = work->levels[vertex].level[cut.function];
    if (level > cut.level)
      queue[upper++] = vertex;
    else if (level == cut.level && Touches(work, vertex, cut.function, level + 1))
      queue[--separator] = vertex;
    else
      order[lower++] = vertex;
  }
  memcpy(order + lower, queue + part.begin, (size_t)(upper - part.begin) * sizeof(int32_t));
  for (int32_t k = separator; k < part.end; k++) {
    order[k] = queue[k];
    work->distance[order[k]] = SEPARATED;
  }
  Push(work, part.begin, lower, part.cuts + 1);
  Push(work, lower, separator, part.cuts + 1);
}

static void Dissect(Dissection *work, GraphPart part)
{
  if (part.cuts == 0 || part.end - part.begin >= work->least_searched) {
    if (SplitComponents(work, part)) return;
    if (part.cuts == 0)
      PlaceLandmarks(work, part);
    else
      MeasureFromEnds(work, part);
  }
  const Cut best = BestCut(work, part);
  if (CutExists(best)) Split(work, part, best);
}

bool DissectByLevels(const Graph *graph, bool is_stencil, int32_t *order)
{
  const int32_t n = graph->vertices;
  const int32_t on_stencil = is_stencil ? n / SEARCHED_STENCIL_PARTS : 0;
  Dissection work = {.graph = graph,
                     .order = order,
                     .least_searched =
                         (int32_t)fmin(fmax(on_stencil, SEARCH_MIN_VERTICES), SEARCH_MIN_STENCIL_VERTICES)};
  const bool ok = ALLOCATE(work.queue, n) && ALLOCATE(work.histogram, n) && ALLOCATE(work.distance, n + graph->rim) &&
                  ALLOCATE(work.levels, n) && ALLOCATE(work.pending, n / 3);
  if (ok) {
    for (int32_t vertex = 0; vertex < n; vertex++) order[vertex] = vertex;
    for (int32_t vertex = n; vertex < n + graph->rim; vertex++) work.distance[vertex] = SEPARATED;
    Push(&work, 0, n, 0);
    while (work.pending_count > 0) Dissect(&work, work.pending[--work.pending_count]);
  }
  free(work.queue);
  free(work.histogram);
  free(work.distance);
  free(work.levels);
  free(work.pending);
  return ok;
}
