#include "selinv/cuts/cuts.h"

#include "selinv/base/allocate.h"

/* `number` receives the place of each node that has rows, or -1. */
static bool NumberNodes(int32_t count, const int32_t *parent, const int32_t *rows, int32_t *number, Cuts *cuts)
{
  int32_t *nearest = NULL, *kept_parent = NULL, *place = NULL; /* the kept nodes go from the last to the first */
  for (int32_t k = 0; k < count; k++) cuts->count += rows[k] > 0;
  bool ok = ALLOCATE(nearest, count) && ALLOCATE(kept_parent, cuts->count) && ALLOCATE(place, cuts->count) &&
            ALLOCATE(cuts->nodes, cuts->count);
  for (int32_t k = 0, next = cuts->count; ok && k < count; k++) {
    const int32_t above = parent[k] < 0 ? -1 : nearest[parent[k]];
    nearest[k] = rows[k] ? --next : above;
    if (rows[k]) kept_parent[next] = above;
  }
  ok = ok && Postorder(cuts->count, kept_parent, place);
  for (int32_t k = 0; ok && k < count; k++) {
    number[k] = rows[k] ? place[nearest[k]] : -1;
    if (!rows[k]) continue;
    const int32_t above = kept_parent[nearest[k]];
    cuts->nodes[number[k]] = (CutNode){.parent = above < 0 ? -1 : place[above], .rows = rows[k]};
  }
  free(nearest);
  free(kept_parent);
  free(place);
  return ok;
}

/* Domains go to the ranks in order, by their rows, and separators in turn. */
static void PlaceNodes(int ranks, Cuts *cuts)
{
  int64_t domain_rows = 0, before = 0;
  int32_t position = 0, separators = 0;
  for (CutNode *node = cuts->nodes; node < cuts->nodes + cuts->count; node++) {
    if (node->parent >= 0) cuts->nodes[node->parent].is_separator = true;
    if (!node->is_separator) domain_rows += node->rows;
  }
  for (CutNode *node = cuts->nodes; node < cuts->nodes + cuts->count; position += node++->rows) {
    node->first_position = position;
    if (cuts->count == 1) break;
    node->holder = node->is_separator ? separators++ % ranks : (int)((before + node->rows / 2) * ranks / domain_rows);
    if (!node->is_separator) before += node->rows;
  }
}

bool CutsCreate(Party *party, const BlockGraph *graph, int32_t count, const int32_t *parent, int32_t *node_of,
                Cuts *cuts)
{
  int32_t *rows = NULL, *number = NULL;
  *cuts = (Cuts){.node_of = node_of};
  bool ok = PartyAgree(party, node_of && ALLOCATE(rows, count) && ALLOCATE(number, count));
  for (int32_t vertex = 0; ok && vertex < graph->own.vertices; vertex++)
    rows[node_of[vertex]] += GraphWeight(&graph->own, vertex);
  ok = ok && PartyReduce(party, rows, count, MPI_INT32_T, MPI_SUM) &&
       PartyAgree(party, NumberNodes(count, parent, rows, number, cuts));
  for (int32_t vertex = 0; ok && vertex < graph->own.vertices; vertex++) node_of[vertex] = number[node_of[vertex]];
  if (ok) PlaceNodes(party->size, cuts);
  free(rows);
  free(number);
  return ok && UpdateGhosts(party, &graph->vertices, node_of);
}

bool CutsNone(Party *party, const BlockGraph *graph, Cuts *cuts)
{
  return CutsCreate(party, graph, 1, (int32_t[]){-1},
                    AllocateZeroed(NumberingLength(&graph->vertices), sizeof(int32_t)), cuts);
}

void CutsDestroy(Cuts *cuts)
{
  free(cuts->nodes);
  free(cuts->node_of);
  *cuts = (Cuts){0};
}

int32_t CutsLargestDomain(const Cuts *cuts)
{
  int32_t largest = 0;
  for (const CutNode *node = cuts->nodes; node < cuts->nodes + cuts->count; node++)
    if (!node->is_separator && node->rows > largest) largest = node->rows;
  return largest;
}
