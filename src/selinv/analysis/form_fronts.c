#include "selinv/analysis/form_fronts.h"

#include "selinv/analysis/amalgamate.h"
#include "selinv/base/allocate.h"

typedef struct {
  const Graph *graph;
  const EliminationTree *elimination;
  int32_t *position;
  int32_t *front_of, *front_parent; /* by node of the elimination tree, and by front */
  int32_t *last_row;                /* by front: the position that was last added to its boundary */
  int32_t *front_of_vertex, *order;
} Forming;

/* Lists the vertices front by front, each front's in the order of the elimination tree. */
static void ListVertices(Forming *work, int32_t front_count)
{
  const int32_t nodes = work->graph->vertices, *vertex = work->elimination->vertex;
  int32_t *end = work->last_row; /* not yet in use */
  for (int32_t node = 0; node < nodes; node++) {
    work->front_of_vertex[vertex[node]] = work->front_of[node];
    end[work->front_of[node]]++;
  }
  for (int32_t f = 1; f < front_count; f++) end[f] += end[f - 1];
  for (int32_t node = nodes - 1; node >= 0; node--) work->order[--end[work->front_of[node]]] = vertex[node];
}

static void PlaceRows(Forming *work, int32_t position, FrontTree *tree)
{
  const Graph *graph = work->graph;
  for (const int32_t *vertex = work->order; vertex < work->order + graph->vertices; vertex++) {
    const int32_t f = work->front_of_vertex[*vertex], rows = GraphWeight(graph, *vertex);
    if (tree->fronts[f].pivots == 0)
      tree->fronts[f] = (Front){.first_pivot = position, .parent = work->front_parent[f]};
    tree->fronts[f].pivots += rows;
    tree->fronts[f].entries += rows * (rows + INT64_C(1)) / 2;
    work->position[*vertex] = position;
    position += rows;
  }
}

/* A vertex is on the boundary of every front on the paths from its earlier neighbours up to its own front. Taking
 * the vertices in order makes each boundary ascend. Counts only, until the lists have been allocated. */
static void TraceBoundaries(Forming *work, FrontTree *tree)
{
  const Graph *graph = work->graph;
  Front *fronts = tree->fronts;
  for (int32_t f = 0; f < tree->front_count; f++) {
    fronts[f].boundary = 0;
    work->last_row[f] = -1;
  }
  for (int32_t k = 0; k < graph->vertices + graph->rim; k++) {
    const bool on_rim = k >= graph->vertices;
    const int32_t vertex = on_rim ? k : work->order[k], home = on_rim ? -1 : work->front_of_vertex[vertex];
    const int32_t position = work->position[vertex], rows = GraphWeight(graph, vertex);
    for (int64_t edge = graph->start[vertex]; edge < graph->start[vertex + 1]; edge++) {
      const int32_t other = graph->neighbour[edge];
      if (work->position[other] > position) continue;
      if (!tree->boundary) fronts[work->front_of_vertex[other]].entries += (int64_t)rows * GraphWeight(graph, other);
      for (int32_t f = work->front_of_vertex[other]; f != home && work->last_row[f] != position; f = fronts[f].parent) {
        work->last_row[f] = position;
        for (int32_t row = 0; tree->boundary && row < rows; row++)
          tree->boundary[fronts[f].boundary_start + fronts[f].boundary + row] = position + row;
        fronts[f].boundary += rows;
      }
    }
  }
}

static bool FindBoundaries(Forming *work, FrontTree *tree)
{
  int64_t total = 0;
  TraceBoundaries(work, tree);
  for (Front *front = tree->fronts; front < tree->fronts + tree->front_count; total += front++->boundary)
    front->boundary_start = total;
  if (!ALLOCATE(tree->boundary, total)) return false;
  TraceBoundaries(work, tree);
  return true;
}

static bool Form(Forming *work, bool is_sweep, int32_t first_position, FrontTree *tree)
{
  const int32_t vertices = work->graph->vertices;
  if (!ALLOCATE(work->front_of, vertices) || !ALLOCATE(work->front_parent, vertices)) return false;
  const int32_t count = Amalgamate(work->graph, work->elimination, work->front_of, work->front_parent);
  if (count < 0 || !ALLOCATE(tree->fronts, count) || !ALLOCATE(work->last_row, count) ||
      !ALLOCATE(work->front_of_vertex, vertices) || !ALLOCATE(work->order, vertices))
    return false;
  tree->front_count = count;
  ListVertices(work, count);
  if (!is_sweep && !ChainNeighbours(work->graph, work->front_of_vertex, work->elimination->products, work->order))
    return false;
  PlaceRows(work, first_position, tree);
  if (!FindBoundaries(work, tree)) return false;
  FrontTreeLink(tree);
  return true;
}

bool FormFronts(const Graph *graph, const EliminationTree *elimination, bool is_sweep, int32_t first_position,
                int32_t *position, FrontTree *tree)
{
  Forming work = {.graph = graph, .elimination = elimination, .position = position};
  const bool ok = Form(&work, is_sweep, first_position, tree);
  free(work.front_of);
  free(work.front_parent);
  free(work.last_row);
  free(work.front_of_vertex);
  free(work.order);
  return ok;
}
