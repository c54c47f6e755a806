/* The symbolic analysis: orders the pattern, forms the fronts and finds the rows of each. */
#include "selinv/analysis/analysis.h"

#include "selinv/analysis/amalgamate.h"
#include "selinv/base/allocate.h"
#include "selinv/base/tuning.h"

/* What the steps share and the result does not keep. */
typedef struct {
  const Graph *graph;
  const EliminationTree *tree;
  bool is_sweep;                    /* whose order has neighbours side by side already */
  int32_t *front_of, *front_parent; /* by node of the tree, and by front */
  int32_t *position;                /* of each vertex's first row */
  int32_t *last_row;                /* by front: the position that was last added to its boundary */
  int32_t *front_of_vertex, *order;
} AnalysisWorkspace;

static void LinkFronts(const AnalysisWorkspace *work, SelinvAnalysis *analysis)
{
  Front *fronts = analysis->fronts;
  analysis->first_root = -1;
  for (int32_t f = analysis->front_count - 1; f >= 0; f--) {
    const int32_t parent = work->front_parent[f];
    int32_t *first = parent < 0 ? &analysis->first_root : &fronts[parent].first_child;
    fronts[f] = (Front){.parent = parent,
                        .first_child = -1,
                        .next_sibling = *first,
                        .depth = parent < 0 ? 0 : fronts[parent].depth + 1};
    *first = f;
  }
  for (int32_t f = 0; f < analysis->front_count; f++)
    fronts[f].first_descendant = fronts[f].first_child < 0 ? f : fronts[fronts[f].first_child].first_descendant;
}

/* Lists the vertices front by front, each front's in the order of the tree. */
static void ListVertices(AnalysisWorkspace *work, int32_t front_count)
{
  const int32_t nodes = work->graph->vertices;
  int32_t *end = work->last_row; /* not yet in use */
  for (int32_t node = 0; node < nodes; node++) {
    work->front_of_vertex[work->tree->vertex[node]] = work->front_of[node];
    end[work->front_of[node]]++;
  }
  for (int32_t f = 1; f < front_count; f++) end[f] += end[f - 1];
  for (int32_t node = nodes - 1; node >= 0; node--) work->order[--end[work->front_of[node]]] = work->tree->vertex[node];
}

static void PlaceRows(AnalysisWorkspace *work, SelinvAnalysis *analysis)
{
  const Graph *graph = work->graph;
  for (int32_t k = 0, position = 0; k < graph->vertices; k++) {
    const int32_t vertex = work->order[k];
    Front *front = &analysis->fronts[work->front_of_vertex[vertex]];
    if (front->pivots == 0) front->first_pivot = position;
    front->pivots += GraphWeight(graph, vertex);
    work->position[vertex] = position;
    for (int32_t row = graph->first_row[vertex]; row < graph->first_row[vertex + 1]; row++)
      analysis->row_at[position++] = row;
  }
}

/* A vertex is on the boundary of every front on the paths from its earlier neighbours up to its own front. Taking
 * the vertices in order makes each boundary ascend. Counts only, until the lists have been allocated. */
static void TraceBoundaries(AnalysisWorkspace *work, SelinvAnalysis *analysis)
{
  const Graph *graph = work->graph;
  Front *fronts = analysis->fronts;
  for (int32_t f = 0; f < analysis->front_count; f++) {
    fronts[f].boundary = 0;
    work->last_row[f] = -1;
  }
  for (const int32_t *next = work->order; next < work->order + graph->vertices; next++) {
    const int32_t vertex = *next, home = work->front_of_vertex[vertex];
    const int32_t position = work->position[vertex], rows = GraphWeight(graph, vertex);
    for (int64_t edge = graph->start[vertex]; edge < graph->start[vertex + 1]; edge++) {
      const int32_t other = graph->neighbour[edge];
      if (work->position[other] > position) continue;
      for (int32_t f = work->front_of_vertex[other]; f != home && work->last_row[f] != position; f = fronts[f].parent) {
        work->last_row[f] = position;
        for (int32_t k = 0; analysis->boundary && k < rows; k++)
          analysis->boundary[fronts[f].boundary_start + fronts[f].boundary + k] = position + k;
        fronts[f].boundary += rows;
      }
    }
  }
}

static void FindParentRows(SelinvAnalysis *analysis, const Front *front)
{
  const Front *parent = &analysis->fronts[front->parent];
  const int32_t *own = analysis->boundary + front->boundary_start,
                *parents = analysis->boundary + parent->boundary_start;
  int32_t *parent_row = analysis->parent_row + front->boundary_start;
  for (int32_t k = 0, found = 0; k < front->boundary; k++) {
    parent_row[k] = own[k] - parent->first_pivot;
    if (parent_row[k] < parent->pivots) continue;
    while (parents[found] != own[k]) found++;
    parent_row[k] = TileCount(parent->pivots) * TILE + found;
  }
}

static bool FindBoundaries(AnalysisWorkspace *work, SelinvAnalysis *analysis)
{
  int64_t total = 0;
  TraceBoundaries(work, analysis);
  for (int32_t f = 0; f < analysis->front_count; f++) {
    analysis->fronts[f].boundary_start = total;
    total += analysis->fronts[f].boundary;
  }
  if (!ALLOCATE(analysis->boundary, total) || !ALLOCATE(analysis->parent_row, total)) return false;
  TraceBoundaries(work, analysis);
  for (int32_t f = 0; f < analysis->front_count; f++) {
    Front *front = &analysis->fronts[f];
    front->subtree_time += FrontTime(front->pivots, front->boundary);
    if (front->parent < 0) continue;
    analysis->fronts[front->parent].subtree_time += front->subtree_time;
    FindParentRows(analysis, front);
  }
  return true;
}

static void CountEntries(SelinvAnalysis *analysis, int32_t *position_of_row)
{
  const SelinvPattern *pattern = &analysis->pattern;
  for (int32_t position = 0; position < pattern->n; position++) position_of_row[analysis->row_at[position]] = position;
  for (Front *front = analysis->fronts; front < analysis->fronts + analysis->front_count; front++) {
    int64_t entries = 0;
    for (int32_t position = front->first_pivot; position < front->first_pivot + front->pivots; position++) {
      const int32_t row = analysis->row_at[position];
      for (int64_t entry = pattern->row_start[row]; entry < pattern->row_start[row + 1]; entry++)
        entries += position_of_row[pattern->column[entry]] >= position;
    }
    front->entries = entries;
  }
}

static bool FormFronts(AnalysisWorkspace *work, SelinvAnalysis *analysis)
{
  const int32_t vertices = work->graph->vertices, n = analysis->pattern.n;
  if (!ALLOCATE(work->front_of, vertices) || !ALLOCATE(work->front_parent, vertices)) return false;
  const int32_t count = analysis->front_count = Amalgamate(work->graph, work->tree, work->front_of, work->front_parent);
  if (count < 0 || !ALLOCATE(analysis->fronts, count) || !ALLOCATE(analysis->row_at, n) ||
      !ALLOCATE(work->last_row, count) || !ALLOCATE(work->position, n) || !ALLOCATE(work->front_of_vertex, vertices) ||
      !ALLOCATE(work->order, vertices))
    return false;
  LinkFronts(work, analysis);
  ListVertices(work, count);
  if (!work->is_sweep && !ChainNeighbours(work->graph, work->front_of_vertex, work->tree->products, work->order))
    return false;
  PlaceRows(work, analysis);
  if (!FindBoundaries(work, analysis)) return false;
  CountEntries(analysis, work->position); /* which is free by now */
  return true;
}

static bool AnalyseTree(const SelinvPattern *pattern, const Graph *graph, const EliminationTree *tree, bool is_sweep,
                        SelinvAnalysis **analysis)
{
  if (!ALLOCATE(*analysis, 1)) return false;
  (*analysis)->pattern = *pattern;
  AnalysisWorkspace work = {.graph = graph, .tree = tree, .is_sweep = is_sweep};
  const bool ok = FormFronts(&work, *analysis);
  free(work.front_of);
  free(work.front_parent);
  free(work.position);
  free(work.last_row);
  free(work.front_of_vertex);
  free(work.order);
  return ok;
}

SelinvStatus AnalysisCreate(const SelinvPattern *pattern, SelinvAnalysis **analysis)
{
  *analysis = NULL;
  if (pattern->n > INT32_MAX - 2 * TILE) return SELINV_TOO_LARGE; /* rows of a front are counted with its padding */
  Graph graph;
  EliminationTree dissection = {0}, sweep = {0};
  bool ok = GraphCreate(pattern, &graph) && OrderGraph(&graph, &dissection) &&
            AnalyseTree(pattern, &graph, &dissection, false, analysis);
  if (ok && (*analysis)->front_count > 1) ok = SweepGraph(&graph, SWEEP_PRODUCTS * dissection.products, &sweep);
  if (ok && sweep.vertex) ok = AnalyseTree(pattern, &graph, &sweep, true, &(*analysis)->sweep);
  GraphDestroy(&graph);
  EliminationTreeDestroy(&dissection);
  EliminationTreeDestroy(&sweep);
  if (!ok) AnalysisDestroy(analysis);
  return ok ? SELINV_OK : SELINV_NO_MEMORY;
}

void AnalysisDestroy(SelinvAnalysis **analysis)
{
  if (!*analysis) return;
  AnalysisDestroy(&(*analysis)->sweep);
  free((*analysis)->row_at);
  free((*analysis)->fronts);
  free((*analysis)->boundary);
  free((*analysis)->parent_row);
  free(*analysis);
  *analysis = NULL;
}
