/* Compresses a pattern into the graph of its indistinguishable rows. */
#include "selinv/analysis/graph.h"

#include "selinv/base/allocate.h"

#include <string.h>

static bool RepeatsPreviousRow(const SelinvPattern *pattern, int32_t row)
{
  if (row == 0) return false;
  const int64_t *start = pattern->row_start + row, length = start[1] - start[0];
  return length == start[0] - start[-1] && pattern->column[start[0]] == pattern->column[start[-1]] &&
         !memcmp(pattern->column + start[0], pattern->column + start[-1], (size_t)length * sizeof(int32_t));
}

/* Counts the edges, and lists them once there is room. */
static void Connect(const SelinvPattern *pattern, const int32_t *vertex_of_row, Graph *graph)
{
  int64_t edges = 0;
  for (int32_t vertex = 0; vertex < graph->vertices; vertex++) {
    const int32_t row = graph->first_row[vertex];
    for (int64_t entry = pattern->row_start[row]; entry < pattern->row_start[row + 1];) {
      const int32_t other = vertex_of_row[pattern->column[entry]];
      entry += GraphWeight(graph, other);
      if (other == vertex) continue;
      if (graph->neighbour) graph->neighbour[edges] = other;
      edges++;
    }
    graph->start[vertex + 1] = edges;
  }
}

bool GraphCreate(const SelinvPattern *pattern, Graph *graph)
{
  *graph = (Graph){0};
  int32_t *vertex_of_row = NULL;
  bool ok = ALLOCATE(vertex_of_row, pattern->n) && ALLOCATE(graph->first_row, (int64_t)pattern->n + 1);
  if (ok) {
    for (int32_t row = 0; row < pattern->n; row++) {
      if (!RepeatsPreviousRow(pattern, row)) graph->first_row[graph->vertices++] = row;
      vertex_of_row[row] = graph->vertices - 1;
    }
    graph->first_row[graph->vertices] = pattern->n;
  }
  ok = ok && ALLOCATE(graph->start, (int64_t)graph->vertices + 1);
  if (ok) Connect(pattern, vertex_of_row, graph);
  ok = ok && ALLOCATE(graph->neighbour, graph->start[graph->vertices]);
  if (ok) Connect(pattern, vertex_of_row, graph);
  free(vertex_of_row);
  return ok;
}

void GraphDestroy(Graph *graph)
{
  free(graph->first_row);
  free(graph->start);
  free(graph->neighbour);
}
