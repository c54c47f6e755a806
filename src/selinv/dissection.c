/* Nested dissection along level sets. The distance from a landmark vertex changes by at most one along an edge, so
 * each of its level sets separates any part of the graph. A part inherits several distances from its parent, may
 * measure new ones, and is cut by the best level among them. On lattices this finds the diagonal cuts, which are the
 * shortest, without knowing the geometry. */
#include "selinv/allocate.h"
#include "selinv/graph.h"
#include "selinv/tuning.h"

#include <math.h>
#include <string.h>

typedef struct {
  int32_t level[LEVEL_FUNCTIONS];
} Levels;

/* A range of the order. */
typedef struct {
  int32_t begin, end;
  bool measured; /* its vertices have distances */
} Part;

typedef struct {
  int function;
  int32_t level;
  double score; /* lower is better */
} Cut;

typedef struct {
  const Graph *graph;
  int32_t *order, *queue, *histogram;
  int32_t *distance; /* UNSEEN on a part about to be searched, and nowhere else */
  Levels *levels;
  Part *pending;
  int32_t pending_count;
} Dissection;

enum { UNSEEN = -1, SEPARATED = -2 };

static void Push(Dissection *work, int32_t begin, int32_t end, bool measured)
{
  if (end - begin < 3) return;
  int32_t rows = 0;
  for (int32_t k = begin; k < end && rows <= LEAF_ROWS; k++) rows += GraphWeight(work->graph, work->order[k]);
  if (rows > LEAF_ROWS) work->pending[work->pending_count++] = (Part){begin, end, measured};
}

static void Forget(Dissection *work, Part part)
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

/* Returns false, with the part searched from `source`, if it is connected. */
static bool SplitComponents(Dissection *work, Part part, int32_t source)
{
  Forget(work, part);
  int32_t end = Search(work, source, part.begin);
  if (end == part.end) return false;
  for (int32_t k = part.begin; k < part.end; k++)
    if (work->distance[work->order[k]] == UNSEEN) end = Search(work, work->order[k], end);
  memcpy(work->order + part.begin, work->queue + part.begin, (size_t)(end - part.begin) * sizeof(int32_t));
  for (int32_t k = end - 1; k >= part.begin; k--) {
    if (work->distance[work->order[k]] > 0) continue;
    Push(work, k, end, part.measured);
    end = k;
  }
  return true;
}

static void KeepDistances(Dissection *work, Part part, int function)
{
  for (int32_t k = part.begin; k < part.end; k++)
    work->levels[work->order[k]].level[function] = work->distance[work->order[k]];
}

/* Each landmark is the vertex farthest from the earlier ones. */
static void PlaceLandmarks(Dissection *work, Part part)
{
  int32_t landmark = work->queue[part.end - 1];
  for (int function = 0; function < LEVEL_FUNCTIONS; function++) {
    Forget(work, part);
    Search(work, landmark, part.begin);
    KeepDistances(work, part, function);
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

static Cut BestLevel(Dissection *work, Part part, int function)
{
  int32_t *histogram = work->histogram, lowest = INT32_MAX, highest = 0, above = 0, below = 0;
  for (int32_t k = part.begin; k < part.end; k++) {
    const int32_t level = work->levels[work->order[k]].level[function], rows = GraphWeight(work->graph, work->order[k]);
    histogram[level] += rows;
    above += rows;
    lowest = level < lowest ? level : lowest;
    highest = level > highest ? level : highest;
  }
  Cut best = {function, 0, INFINITY};
  for (int32_t level = lowest; level <= highest; level++) {
    const int32_t rows = histogram[level];
    histogram[level] = 0;
    above -= rows;
    const double smaller = below < above ? below : above;
    if (smaller > 0 && rows < best.score * smaller) best = (Cut){function, level, rows / smaller};
    below += rows;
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
static void Split(Dissection *work, Part part, Cut cut)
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
  Push(work, part.begin, lower, true);
  Push(work, lower, separator, true);
}

static void Dissect(Dissection *work, Part part)
{
  const bool search = !part.measured || part.end - part.begin >= SEARCH_MIN_VERTICES;
  if (search && SplitComponents(work, part, work->order[part.begin])) return;
  if (!part.measured) PlaceLandmarks(work, part);
  Cut best = BestLevel(work, part, 0);
  for (int function = 1; function < LEVEL_FUNCTIONS; function++) {
    const Cut cut = BestLevel(work, part, function);
    if (cut.score < best.score) best = cut;
  }
  if (isfinite(best.score)) Split(work, part, best);
}

bool DissectByLevels(const Graph *graph, int32_t *order)
{
  const int32_t n = graph->vertices;
  Dissection work = {.graph = graph, .order = order};
  const bool ok = ALLOCATE(work.queue, n) && ALLOCATE(work.histogram, n) && ALLOCATE(work.distance, n) &&
                  ALLOCATE(work.levels, n) && ALLOCATE(work.pending, n / 3);
  if (ok) {
    for (int32_t vertex = 0; vertex < n; vertex++) order[vertex] = vertex;
    Push(&work, 0, n, false);
    while (work.pending_count > 0) Dissect(&work, work.pending[--work.pending_count]);
  }
  free(work.queue);
  free(work.histogram);
  free(work.distance);
  free(work.levels);
  free(work.pending);
  return ok;
}
