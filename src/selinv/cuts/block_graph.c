/* Compresses a pattern into the graph of its blocks. The orbitals of an atom seldom have exactly one pattern, because
 * codes leave out the entries that vanish by symmetry or are tiny, so rows that are nearly alike form a block too. No
 * block spans two ranks. */
#include "selinv/cuts/block_graph.h"

#include "selinv/base/allocate.h"
#include "selinv/base/tuning.h"

#include <string.h>

typedef struct {
  const SelinvPattern *pattern;
  const Numbering *columns;
  int32_t *vertex_of; /* each local column */
  int32_t *marks;     /* as many */
  Graph *graph;
} Compression;

bool NumberColumns(Party *party, const SelinvPattern *pattern, Numbering *columns)
{
  int32_t *first = NULL;
  *columns = (Numbering){.first = pattern->first, .own = pattern->rows};
  for (int64_t k = 0; pattern->rows < pattern->n && k < pattern->row_start[pattern->rows] && !party->status; k++)
    if (!NumberingOwns(columns, pattern->column[k]))
      PartyNote(party, IndexSetAdd(&columns->ghosts, pattern->column[k]), SELINV_NO_MEMORY);
  const bool ok = PartyRanges(party, pattern->rows, &first) && NumberingConnect(party, first, columns);
  free(first);
  return ok;
}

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

/* Marks the row's columns with the first row of its block, and returns how many were new to that. */
static int64_t MarkColumns(const Compression *work, int32_t row, int32_t block)
{
  const SelinvPattern *pattern = work->pattern;
  const Numbering columns = *work->columns;
  int64_t count = 0;
  for (int64_t entry = pattern->row_start[row]; entry < pattern->row_start[row + 1]; entry++) {
    int32_t *mark = &work->marks[NumberingLocal(&columns, pattern->column[entry])];
    count += *mark != block;
    *mark = block;
  }
  return count;
}

/* A row joins the block before it while the union of their patterns is little longer than the shortest of them. */
static void FindBlocks(const Compression *work)
{
  const SelinvPattern *pattern = work->pattern;
  Graph *graph = work->graph;
  int64_t united = 0, shortest = 0;
  memset(work->marks, -1, (size_t)NumberingLength(work->columns) * sizeof *work->marks);
  for (int32_t row = 0, block = 0; row < pattern->rows; row++) {
    if (RepeatsPreviousRow(pattern, row)) continue;
    const int64_t length = RowLength(pattern, row);
    const bool may_join = row > 0 && row - block < BLOCK_MOST_ROWS && length >= BLOCK_LEAST_ENTRIES;
    if (may_join) united += MarkColumns(work, row, block);
    if (length < shortest) shortest = length;
    if (may_join && (double)united <= BLOCK_GROWTH * (double)shortest) continue;
    block = graph->first_row[graph->vertices++] = row;
    united = shortest = length;
    MarkColumns(work, row, block);
  }
  graph->first_row[graph->vertices] = pattern->rows;
}

static bool NumberVertices(Party *party, const Compression *work, Numbering *vertices)
{
  const Graph *graph = work->graph;
  int32_t *first = NULL;
  bool ok = PartyRanges(party, graph->vertices, &first);
  if (ok) *vertices = (Numbering){.first = first[party->rank], .own = graph->vertices};
  for (int32_t vertex = 0; ok && vertex < graph->vertices; vertex++)
    for (int32_t row = graph->first_row[vertex]; row < graph->first_row[vertex + 1]; row++)
      work->vertex_of[row] = vertices->first + vertex;
  ok = ok && UpdateGhosts(party, work->columns, work->vertex_of);
  for (int32_t k = work->columns->own; ok && k < NumberingLength(work->columns); k++)
    PartyNote(party, IndexSetAdd(&vertices->ghosts, work->vertex_of[k]), SELINV_NO_MEMORY);
  ok = ok && NumberingConnect(party, first, vertices);
  for (int32_t k = 0; ok && k < NumberingLength(work->columns); k++)
    work->vertex_of[k] = NumberingLocal(vertices, work->vertex_of[k]);
  free(first);
  return ok;
}

/* Counts the edges, and lists them once there is room. */
static void Connect(const Compression *work)
{
  const SelinvPattern *pattern = work->pattern;
  const Numbering columns = *work->columns;
  Graph *graph = work->graph;
  int32_t *seen_by = work->marks;
  int64_t edges = 0;
  memset(seen_by, -1, (size_t)NumberingLength(&columns) * sizeof *seen_by);
  for (int32_t vertex = 0; vertex < graph->vertices; vertex++) {
    seen_by[vertex] = vertex;
    for (int32_t row = graph->first_row[vertex]; row < graph->first_row[vertex + 1]; row++) {
      if (row > graph->first_row[vertex] && RepeatsPreviousRow(pattern, row)) continue;
      for (int64_t entry = pattern->row_start[row]; entry < pattern->row_start[row + 1]; entry++) {
        const int32_t other = work->vertex_of[NumberingLocal(&columns, pattern->column[entry])];
        if (seen_by[other] == vertex) continue;
        seen_by[other] = vertex;
        if (graph->neighbour) graph->neighbour[edges] = other;
        edges++;
      }
    }
    graph->start[vertex + 1] = edges;
  }
}

static bool ListEdges(const Compression *work)
{
  Graph *graph = work->graph;
  if (!ALLOCATE(graph->start, (int64_t)graph->vertices + 1)) return false;
  Connect(work);
  if (!ALLOCATE(graph->neighbour, graph->start[graph->vertices])) return false;
  Connect(work);
  return true;
}

static bool Survey(Party *party, BlockGraph *graph)
{
  const Graph *own = &graph->own;
  int64_t largest = 0, totals[] = {own->vertices, own->start[own->vertices]};
  for (int32_t vertex = 0; vertex < own->vertices; vertex++)
    if (GraphDegree(own, vertex) > largest) largest = GraphDegree(own, vertex);
  if (!PartyReduce(party, &largest, 1, MPI_INT64_T, MPI_MAX)) return false;
  if (!PartyReduce(party, totals, 2, MPI_INT64_T, MPI_SUM)) return false;
  graph->edges = totals[1];
  graph->is_stencil = largest <= STENCIL_DEGREE && (double)totals[1] >= STENCIL_SHARE * (double)(largest * totals[0]);
  return true;
}

bool BlockGraphCreate(Party *party, const SelinvPattern *pattern, const Numbering *columns, BlockGraph *graph)
{
  *graph = (BlockGraph){.rows = pattern->n};
  Compression work = {.pattern = pattern, .columns = columns, .graph = &graph->own};
  bool ok = PartyAgree(party, ALLOCATE(work.vertex_of, NumberingLength(columns)) &&
                                  ALLOCATE(work.marks, NumberingLength(columns)) &&
                                  ALLOCATE(graph->own.first_row, (int64_t)pattern->rows + 1));
  if (ok) FindBlocks(&work);
  ok = ok && NumberVertices(party, &work, &graph->vertices) && PartyAgree(party, ListEdges(&work)) &&
       Survey(party, graph);
  free(work.vertex_of);
  free(work.marks);
  return ok;
}

void BlockGraphDestroy(BlockGraph *graph)
{
  GraphDestroy(&graph->own);
  NumberingDestroy(&graph->vertices);
}
