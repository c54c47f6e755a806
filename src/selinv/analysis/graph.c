/* Compresses a pattern into the graph of its blocks. The orbitals of an atom seldom have exactly one pattern, because
 * codes leave out the entries that vanish by symmetry or are tiny, so rows that are nearly alike form a block too. */
#include "selinv/analysis/graph.h"

#include "selinv/base/allocate.h"
#include "selinv/base/tuning.h"

#include <string.h>

static int64_t RowLength(const SelinvPattern *pattern, int32_t row)
{
  return pattern->row_start[row + 1] - pattern->row_start[row];
}

static bool RepeatsPreviousRow(const SelinvPattern *pattern, int32_t row)
{
  if (row == 0) return false;
  const int32_t *own = pattern->column + pattern->row_start[row];
  const int64_t length = RowLength(pattern, row);
  return length == RowLength(pattern, row - 1) && own[0] == own[-length] &&
         !memcmp(own, own - length, (size_t)length * sizeof *own);
}

/* `seen_in` has the first row of the last block that had each column. */
static int64_t CountNewColumns(const SelinvPattern *pattern, int32_t row, int32_t block, const int32_t *seen_in)
{
  int64_t count = 0;
  for (int64_t entry = pattern->row_start[row]; entry < pattern->row_start[row + 1]; entry++)
    count += seen_in[pattern->column[entry]] != block;
  return count;
}

/* A row joins the block before it while the union of their patterns is little longer than the shortest of them. */
static void FindBlocks(const SelinvPattern *pattern, int32_t *seen_in, Graph *graph)
{
  int64_t united = 0, shortest = 0;
  for (int32_t row = 0; row < pattern->n; row++) seen_in[row] = -1;
  for (int32_t row = 0, block = 0; row < pattern->n; row++) {
    if (RepeatsPreviousRow(pattern, row)) continue;
    const int64_t length = RowLength(pattern, row);
    const bool may_join = row > 0 && row - block < BLOCK_MOST_ROWS && length >= BLOCK_LEAST_ENTRIES;
    if (may_join) united += CountNewColumns(pattern, row, block, seen_in);
    if (length < shortest) shortest = length;
    if (!may_join || (double)united > BLOCK_GROWTH * (double)shortest) {
      block = graph->first_row[graph->vertices++] = row;
      united = shortest = length;
    }
    for (int64_t entry = pattern->row_start[row]; entry < pattern->row_start[row + 1]; entry++)
      seen_in[pattern->column[entry]] = block;
  }
  graph->first_row[graph->vertices] = pattern->n;
}

/* Counts the edges, and lists them once there is room. */
static void Connect(const SelinvPattern *pattern, const int32_t *vertex_of_row, int32_t *seen_by, Graph *graph)
{
  int64_t edges = 0;
  for (int32_t vertex = 0; vertex < graph->vertices; vertex++) seen_by[vertex] = -1;
  for (int32_t vertex = 0; vertex < graph->vertices; vertex++) {
    seen_by[vertex] = vertex;
    for (int32_t row = graph->first_row[vertex]; row < graph->first_row[vertex + 1]; row++) {
      if (row > graph->first_row[vertex] && RepeatsPreviousRow(pattern, row)) continue;
      for (int64_t entry = pattern->row_start[row]; entry < pattern->row_start[row + 1]; entry++) {
        const int32_t other = vertex_of_row[pattern->column[entry]];
        if (seen_by[other] == vertex) continue;
        seen_by[other] = vertex;
        if (graph->neighbour) graph->neighbour[edges] = other;
        edges++;
      }
    }
    graph->start[vertex + 1] = edges;
  }
}

bool GraphCreate(const SelinvPattern *pattern, Graph *graph)
{
  *graph = (Graph){0};
  int32_t *vertex_of_row = NULL, *marks = NULL;
  bool ok = ALLOCATE(vertex_of_row, pattern->n) && ALLOCATE(marks, pattern->n) &&
            ALLOCATE(graph->first_row, (int64_t)pattern->n + 1);
  if (ok) FindBlocks(pattern, marks, graph);
  for (int32_t vertex = 0; vertex < graph->vertices; vertex++)
    for (int32_t row = graph->first_row[vertex]; row < graph->first_row[vertex + 1]; row++) vertex_of_row[row] = vertex;
  ok = ok && ALLOCATE(graph->start, (int64_t)graph->vertices + 1);
  if (ok) Connect(pattern, vertex_of_row, marks, graph);
  ok = ok && ALLOCATE(graph->neighbour, graph->start[graph->vertices]);
  if (ok) Connect(pattern, vertex_of_row, marks, graph);
  free(vertex_of_row);
  free(marks);
  return ok;
}

void GraphDestroy(Graph *graph)
{
  free(graph->first_row);
  free(graph->start);
  free(graph->neighbour);
}
