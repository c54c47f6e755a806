#include "selinv/cuts/scotch_cuts.h"

#ifdef SELINV_PTSCOTCH
#include "selinv/base/allocate.h"

#include <stdio.h>

#include <ptscotch.h>

/* The separators of ordering/scotch_ordering.c with a better balance, and no ordering within what they leave. */
#define REFINE "f{bal=1e-1}"
#define SEPARATE "m{asc=" REFINE ",low=h{pass=6}" REFINE ",vert=100}"
#define STRATEGY                                                                                                       \
  "n{sep=m{vert=1000,asc=b{width=2,strat=q{strat=" REFINE "}},low=q{strat=" SEPARATE "},seq=q{strat=" SEPARATE "}},"   \
  "ole=q{strat=s},ose=s,osq=s}"

/* PT-Scotch's tree has a block for each part that was cut, whose children are its sides and then its separator. */
typedef struct {
  SCOTCH_Num *start, *neighbour, *weight;
  SCOTCH_Num *place; /* of each vertex in the order */
  SCOTCH_Num blocks, *father, *size;
} Ordering;

static bool CopyGraph(const BlockGraph *graph, Ordering *ordering)
{
  const Graph *own = &graph->own;
  if (!ALLOCATE(ordering->start, (int64_t)own->vertices + 1) || !ALLOCATE(ordering->weight, own->vertices) ||
      !ALLOCATE(ordering->neighbour, own->start[own->vertices]) || !ALLOCATE(ordering->place, own->vertices))
    return false;
  for (int32_t vertex = 0; vertex < own->vertices; vertex++) {
    ordering->start[vertex + 1] = (SCOTCH_Num)own->start[vertex + 1];
    ordering->weight[vertex] = GraphWeight(own, vertex);
  }
  for (int64_t edge = 0; edge < own->start[own->vertices]; edge++)
    ordering->neighbour[edge] = NumberingGlobal(&graph->vertices, own->neighbour[edge]);
  return true;
}

static bool Order(Party *party, SCOTCH_Dgraph *graph, Ordering *ordering)
{
  SCOTCH_Strat strategy;
  SCOTCH_Dordering order;
  SCOTCH_stratInit(&strategy);
  SCOTCH_dgraphOrderInit(graph, &order);
  bool ok = PartyAgree(party, !SCOTCH_stratDgraphOrder(&strategy, STRATEGY)) &&
            PartyAgree(party, !SCOTCH_dgraphOrderCompute(graph, &order, &strategy)) &&
            PartyAgree(party, !SCOTCH_dgraphOrderPerm(graph, &order, ordering->place));
  if (ok) ordering->blocks = SCOTCH_dgraphOrderCblkDist(graph, &order);
  ok = ok &&
       PartyAgree(party, ordering->blocks >= 0 && ALLOCATE(ordering->father, ordering->blocks) &&
                             ALLOCATE(ordering->size, ordering->blocks)) &&
       PartyAgree(party, !SCOTCH_dgraphOrderTreeDist(graph, &order, ordering->father, ordering->size));
  SCOTCH_dgraphOrderExit(graph, &order);
  SCOTCH_stratExit(&strategy);
  return ok;
}

/* On one thread, with a generator of its own, and whatever the order in which messages arrive. */
static bool OrderInContext(Party *party, const Graph *own, Ordering *ordering)
{
  const SCOTCH_Num edges = (SCOTCH_Num)own->start[own->vertices];
  SCOTCH_Context context;
  SCOTCH_Dgraph graph, bound;
  SCOTCH_contextInit(&context);
  SCOTCH_dgraphInit(&graph, party->comm);
  SCOTCH_dgraphInit(&bound, party->comm);
  bool ok = PartyAgree(party, !SCOTCH_contextRandomClone(&context) && !SCOTCH_contextThreadSpawn(&context, 1, NULL));
  if (ok) SCOTCH_contextRandomSeed(&context, 1 + party->rank);
  SCOTCH_contextOptionSetNum(&context, SCOTCH_OPTIONNUMDETERMINISTIC, 1);
  ok = ok &&
       PartyAgree(party, !SCOTCH_dgraphBuild(&graph, 0, own->vertices, own->vertices, ordering->start, NULL,
                                             ordering->weight, NULL, edges, edges, ordering->neighbour, NULL, NULL) &&
                             !SCOTCH_contextBindDgraph(&context, &graph, &bound)) &&
       Order(party, &bound, ordering);
  SCOTCH_dgraphExit(&bound);
  SCOTCH_dgraphExit(&graph);
  SCOTCH_contextExit(&context);
  return ok;
}

/* Each block is a node, but the vertices of a separator go to the block that it cuts. Fills `first` and `node` for
 * the blocks without children, and returns their number, or 0 if the blocks are not in preorder. */
static int32_t ListLeaves(const Ordering *ordering, int32_t *parent, int32_t *children, int32_t *first, int32_t *node)
{
  int32_t leaves = 0, vertices = 0;
  for (int32_t block = 0; block < ordering->blocks; block++) {
    parent[block] = (int32_t)ordering->father[block];
    if (parent[block] >= block) return 0;
    const bool is_separator = parent[block] >= 0 && ++children[parent[block]] == 3;
    if (block + 1 < ordering->blocks && ordering->father[block + 1] == block) continue;
    first[leaves] = vertices;
    node[leaves++] = is_separator ? parent[block] : block;
    vertices += (int32_t)ordering->size[block];
  }
  return leaves;
}

/* Whether each edge stays within a node or leads to an ancestor. */
static bool Separates(const Graph *own, const Cuts *cuts)
{
  for (int32_t vertex = 0; vertex < own->vertices; vertex++) {
    for (int64_t edge = own->start[vertex]; edge < own->start[vertex + 1]; edge++) {
      const int32_t other = cuts->node_of[own->neighbour[edge]];
      int32_t node = cuts->node_of[vertex];
      if (other <= node) continue;
      while (node >= 0 && node < other) node = cuts->nodes[node].parent;
      if (node != other) return false;
    }
  }
  return true;
}

/* The manual promises little about the order of the blocks, so the result is checked. */
static bool ReadCuts(Party *party, const BlockGraph *graph, const Ordering *ordering, Cuts *cuts)
{
  const int32_t blocks = (int32_t)ordering->blocks;
  int32_t *lists = NULL;
  bool ok =
      PartyAgree(party, ALLOCATE(lists, 4 * blocks) && ALLOCATE(cuts->node_of, NumberingLength(&graph->vertices)));
  int32_t *first = lists + blocks, *node = first + blocks;
  const int32_t leaves = ok ? ListLeaves(ordering, lists, node + blocks, first, node) : 0;
  for (int32_t vertex = 0; leaves && vertex < graph->own.vertices; vertex++)
    cuts->node_of[vertex] = node[RangeOf(first, leaves, (int32_t)ordering->place[vertex])];
  if (leaves) ok = CutsCreate(party, graph, blocks, lists, cuts->node_of, cuts);
  int is_sound = ok && leaves && Separates(&graph->own, cuts);
  ok = ok && PartyReduce(party, &is_sound, 1, MPI_INT, MPI_LAND);
  if (!is_sound) CutsDestroy(cuts);
  free(lists);
  return ok;
}

bool CutByScotch(Party *party, const BlockGraph *graph, Cuts *cuts)
{
  Ordering ordering = {0};
  *cuts = (Cuts){0};
  if (!ScotchTakes(graph->edges)) return true;
  const bool ok = PartyAgree(party, CopyGraph(graph, &ordering)) && OrderInContext(party, &graph->own, &ordering) &&
                  ReadCuts(party, graph, &ordering, cuts);
  free(ordering.start);
  free(ordering.neighbour);
  free(ordering.weight);
  free(ordering.place);
  free(ordering.father);
  free(ordering.size);
  return ok;
}
#else
bool CutByScotch(Party *party, const BlockGraph *graph, Cuts *cuts)
{
  (void)party, (void)graph;
  *cuts = (Cuts){0};
  return true;
}
#endif
