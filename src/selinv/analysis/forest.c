#include "selinv/analysis/forest.h"

#include "selinv/analysis/form_fronts.h"
#include "selinv/analysis/node_graph.h"
#include "selinv/base/allocate.h"

#include <math.h>

typedef struct {
  const BlockGraph *graph;
  const Cuts *cuts;
  double sweep_products;
  Forest *forest;
  int32_t *position; /* of each vertex and ghost */
} Planting;

static bool AnalyseDomain(void *context, int32_t node, const NodeGraph *part)
{
  const Planting *work = context;
  const bool sweeps = work->sweep_products > 0;
  EliminationTree elimination;
  bool ok = sweeps ? SweepGraph(&part->graph, work->sweep_products, &elimination)
                   : OrderGraph(&part->graph, work->graph->is_stencil, &elimination);
  work->forest->products += elimination.vertex ? elimination.products : INFINITY;
  if (ok && elimination.vertex)
    ok = FormFronts(&part->graph, &elimination, sweeps, work->cuts->nodes[node].first_position, part->label,
                    &work->forest->trees[node]);
  EliminationTreeDestroy(&elimination);
  return ok;
}

/* Vertices that touch the same domain lie side by side, so that each child adds to few strips. */
static bool OrderSeparator(void *context, int32_t node, const NodeGraph *part)
{
  const Cuts *cuts = ((const Planting *)context)->cuts;
  const int32_t vertices = part->graph.vertices, rows = cuts->nodes[node].rows;
  int32_t *order = NULL, *one_front = NULL, *end = NULL;
  bool ok = ALLOCATE(order, vertices) && ALLOCATE(one_front, vertices) && ALLOCATE(end, node + 1);
  if (ok) {
    for (int32_t vertex = 0; vertex < vertices; vertex++) end[part->label[vertex]]++;
    for (int32_t label = 1; label <= node; label++) end[label] += end[label - 1];
    for (int32_t vertex = vertices - 1; vertex >= 0; vertex--) order[--end[part->label[vertex]]] = vertex;
  }
  ok = ok && ChainNeighbours(&part->graph, one_front, EliminationProducts(rows, rows), order);
  for (int32_t k = 0, position = cuts->nodes[node].first_position; ok && k < vertices; k++) {
    part->label[order[k]] = position;
    position += GraphWeight(&part->graph, order[k]);
  }
  free(order);
  free(one_front);
  free(end);
  return ok;
}

/* A vertex of a separator, as the holder of one separator learns of it: it is on that one's boundary, or one of its
 * pivots. It comes with its entries in that front's pivot columns. */
typedef struct {
  int32_t node, position, rows, entries;
} Member;

static void PutMember(const Cuts *cuts, Member member, Letters *out)
{
  const int32_t words[] = {member.node, member.position, member.rows, member.entries};
  for (int k = 0; k < 4; k++) LettersPut(out, cuts->nodes[member.node].holder, words[k]);
}

/* As in form_fronts.c. `rows_in` is zero for each node, and is left so. */
static void WriteMember(const Planting *work, int32_t vertex, int32_t *rows_in, Letters *out)
{
  const Graph *own = &work->graph->own;
  const Cuts *cuts = work->cuts;
  const int32_t *first = own->neighbour + own->start[vertex], *end = own->neighbour + own->start[vertex + 1];
  const int32_t home = cuts->node_of[vertex], position = work->position[vertex], rows = GraphWeight(own, vertex);
  rows_in[home] = 1 + (rows + 1) / 2;
  for (const int32_t *other = first; other < end; other++) {
    const int32_t node = cuts->node_of[*other];
    if (node > home || (node == home && work->position[*other] > position)) continue;
    for (int32_t above = node; !rows_in[above]; above = cuts->nodes[above].parent) rows_in[above] = 1;
    rows_in[node] += *other < own->vertices ? GraphWeight(own, *other) : rows; /* an estimate will do */
  }
  for (const int32_t *other = first; other <= end; other++) {
    for (int32_t node = other == end ? home : cuts->node_of[*other]; node >= 0 && rows_in[node];
         node = cuts->nodes[node].parent) {
      const int32_t entries = (int32_t)fmin((rows_in[node] - 1.0) * rows, INT32_MAX);
      if (cuts->nodes[node].is_separator) PutMember(cuts, (Member){node, position, rows, entries}, out);
      rows_in[node] = 0;
    }
  }
}

static int CompareMembers(const void *first, const void *second)
{
  const Member *a = first, *b = second;
  return a->node != b->node ? (a->node > b->node) - (a->node < b->node)
                            : (a->position > b->position) - (a->position < b->position);
}

static bool FormSeparator(const CutNode *node, const Member *first, const Member *end, FrontTree *tree)
{
  Front front = {.first_pivot = node->first_position, .pivots = node->rows, .parent = -1};
  for (const Member *member = first; member < end; member++) {
    front.boundary += member->rows;
    front.entries += member->entries;
  }
  front.boundary -= front.pivots;
  if (!ALLOCATE(tree->fronts, 1) || !ALLOCATE(tree->boundary, front.boundary)) return false;
  int32_t *boundary = tree->boundary;
  for (const Member *member = first; member < end; member++)
    for (int32_t row = 0; member->position >= front.first_pivot + front.pivots && row < member->rows; row++)
      *boundary++ = member->position + row;
  tree->fronts[tree->front_count++] = front;
  FrontTreeLink(tree);
  return true;
}

static bool FormSeparators(Party *party, const Planting *work)
{
  const Cuts *cuts = work->cuts;
  Letters out = {0}, in;
  int32_t *rows_in = NULL;
  PartyNote(party, ALLOCATE(rows_in, cuts->count), SELINV_NO_MEMORY);
  while (LettersWrite(party, &out))
    for (int32_t vertex = 0; vertex < work->graph->own.vertices; vertex++)
      if (cuts->nodes[cuts->node_of[vertex]].is_separator) WriteMember(work, vertex, rows_in, &out);
  free(rows_in);
  if (!LettersSend(party, &out, &in)) return false;
  Member *first = (Member *)in.word, *last = (Member *)(in.word + in.start[party->size]);
  qsort(first, (size_t)(last - first), sizeof *first, CompareMembers);
  bool ok = true;
  for (Member *end = first; ok && first < last; first = end) {
    FrontTree *tree = &work->forest->trees[first->node];
    while (end < last && end->node == first->node) end++;
    ok = FormSeparator(&cuts->nodes[first->node], first, end, tree);
    if (ok) work->forest->products += EliminationProducts(tree->fronts->pivots, tree->fronts->boundary);
  }
  LettersDestroy(&in);
  return PartyAgree(party, ok);
}

bool ForestCreate(Party *party, const BlockGraph *graph, const Cuts *cuts, double sweep_products, Forest *forest)
{
  const Graph *own = &graph->own;
  Planting work = {graph, cuts, sweep_products, forest, NULL};
  *forest = (Forest){0};
  bool ok = PartyAgree(party, ALLOCATE(forest->trees, cuts->count) && ALLOCATE(forest->parent_pivot, cuts->count) &&
                                  ALLOCATE(forest->position, own->first_row[own->vertices]) &&
                                  ALLOCATE(work.position, NumberingLength(&graph->vertices)));
  for (; ok && forest->count < cuts->count; forest->count++) {
    const int32_t parent = cuts->nodes[forest->count].parent;
    forest->parent_pivot[forest->count] = parent < 0 ? -1 : cuts->nodes[parent].first_position;
  }
  ok = ok && AnalyseNodes(party, graph, cuts, true, OrderSeparator, &work, work.position) &&
       AnalyseNodes(party, graph, cuts, false, AnalyseDomain, &work, work.position) && FormSeparators(party, &work) &&
       PartyReduce(party, &forest->products, 1, MPI_DOUBLE, MPI_SUM) &&
       PartyBroadcast(party, &forest->products, sizeof forest->products);
  for (int32_t vertex = 0; ok && vertex < own->vertices; vertex++)
    for (int32_t row = own->first_row[vertex]; row < own->first_row[vertex + 1]; row++)
      forest->position[row] = work.position[vertex] + row - own->first_row[vertex];
  free(work.position);
  return ok;
}

void ForestDestroy(Forest *forest)
{
  for (int32_t node = 0; node < forest->count; node++) FrontTreeDestroy(&forest->trees[node]);
  free(forest->trees);
  free(forest->parent_pivot);
  free(forest->position);
  *forest = (Forest){0};
}
