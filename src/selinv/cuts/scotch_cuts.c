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
  SCOTCH_Num vertices, *start, *neighbour, *weight;
  SCOTCH_Num *place; /* of each vertex in the order */
  SCOTCH_Num blocks, *father, *size;
} Ordering;

/* Each of the `ranks` that run PT-Scotch takes the vertices of those up to the next. */
static int Gatherer(const Party *party, int ranks)
{
  const int64_t stretch = (int64_t)party->rank * ranks / party->size;
  return (int)((stretch * party->size + ranks - 1) / ranks);
}

/* A letter has the count of vertices, and then each one's weight, degree and neighbours. */
static bool SendGraph(Party *party, const BlockGraph *graph, int gatherer, Letters *in)
{
  const Graph *own = &graph->own;
  Letters out = {0};
  while (LettersWrite(party, &out)) {
    LettersPut(&out, gatherer, own->vertices);
    for (int32_t vertex = 0; vertex < own->vertices; vertex++) {
      LettersPut(&out, gatherer, GraphWeight(own, vertex));
      LettersPut(&out, gatherer, (int32_t)(own->start[vertex + 1] - own->start[vertex]));
      for (int64_t edge = own->start[vertex]; edge < own->start[vertex + 1]; edge++)
        LettersPut(&out, gatherer, NumberingGlobal(&graph->vertices, own->neighbour[edge]));
    }
  }
  return LettersSend(party, &out, in);
}

/* `counts` receives the vertices that came from each rank. */
static bool ReadGraph(const Party *party, Letters *in, int32_t *counts, Ordering *ordering)
{
  for (int rank = 0; rank < party->size; rank++)
    if (in->start[rank + 1] > in->start[rank]) ordering->vertices += counts[rank] = LettersTake(in, rank);
  if (!ALLOCATE(ordering->start, (int64_t)ordering->vertices + 1) || !ALLOCATE(ordering->weight, ordering->vertices) ||
      !ALLOCATE(ordering->neighbour, in->start[party->size]) || !ALLOCATE(ordering->place, ordering->vertices))
    return false;
  for (int32_t rank = 0, vertex = 0; rank < party->size; rank++) {
    for (const int32_t end = vertex + counts[rank]; vertex < end; vertex++) {
      ordering->weight[vertex] = LettersTake(in, rank);
      ordering->start[vertex + 1] = ordering->start[vertex] + LettersTake(in, rank);
      for (SCOTCH_Num edge = ordering->start[vertex]; edge < ordering->start[vertex + 1]; edge++)
        ordering->neighbour[edge] = LettersTake(in, rank);
    }
  }
  return true;
}

static bool ReturnPlaces(Party *party, const int32_t *counts, const Ordering *ordering, Letters *places)
{
  Letters out = {0};
  while (LettersWrite(party, &out))
    for (int32_t rank = 0, vertex = 0; rank < party->size; rank++)
      for (int32_t k = 0; k < counts[rank]; k++) LettersPut(&out, rank, (int32_t)ordering->place[vertex++]);
  return LettersSend(party, &out, places);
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
static bool OrderInContext(Party *party, Ordering *ordering)
{
  const SCOTCH_Num vertices = ordering->vertices, edges = ordering->start[vertices];
  SCOTCH_Context context;
  SCOTCH_Dgraph graph, bound;
  SCOTCH_contextInit(&context);
  SCOTCH_dgraphInit(&graph, party->comm);
  SCOTCH_dgraphInit(&bound, party->comm);
  bool ok = PartyAgree(party, !SCOTCH_contextRandomClone(&context) && !SCOTCH_contextThreadSpawn(&context, 1, NULL));
  if (ok) SCOTCH_contextRandomSeed(&context, 1 + party->rank);
  SCOTCH_contextOptionSetNum(&context, SCOTCH_OPTIONNUMDETERMINISTIC, 1);
  ok = ok &&
       PartyAgree(party, !SCOTCH_dgraphBuild(&graph, 0, vertices, vertices, ordering->start, NULL, ordering->weight,
                                             NULL, edges, edges, ordering->neighbour, NULL, NULL) &&
                             !SCOTCH_contextBindDgraph(&context, &graph, &bound)) &&
       Order(party, &bound, ordering);
  SCOTCH_dgraphExit(&bound);
  SCOTCH_dgraphExit(&graph);
  SCOTCH_contextExit(&context);
  return ok;
}

/* The tree comes to all ranks. */
static bool OrderOnGatherers(Party *party, bool gathers, Ordering *ordering)
{
  MPI_Comm comm;
  if (!PartyCall(party, MPI_Comm_split(party->comm, gathers ? 0 : MPI_UNDEFINED, party->rank, &comm))) return false;
  if (gathers) {
    Party gatherers = PartyOf(comm);
    PartyNote(party, OrderInContext(&gatherers, ordering), gatherers.status);
    PartyCall(party, MPI_Comm_free(&comm));
  }
  return PartyAgree(party, true) && PartyBroadcast(party, &ordering->blocks, sizeof ordering->blocks) &&
         PartyAgree(party, gathers || (ALLOCATE(ordering->father, ordering->blocks) &&
                                       ALLOCATE(ordering->size, ordering->blocks))) &&
         PartyBroadcast(party, ordering->father, ordering->blocks * sizeof *ordering->father) &&
         PartyBroadcast(party, ordering->size, ordering->blocks * sizeof *ordering->size);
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
static bool ReadCuts(Party *party, const BlockGraph *graph, const Ordering *ordering, const int32_t *place, Cuts *cuts)
{
  const int32_t blocks = (int32_t)ordering->blocks;
  int32_t *lists = NULL;
  bool ok =
      PartyAgree(party, ALLOCATE(lists, 4 * blocks) && ALLOCATE(cuts->node_of, NumberingLength(&graph->vertices)));
  int32_t *first = lists + blocks, *node = first + blocks;
  const int32_t leaves = ok ? ListLeaves(ordering, lists, node + blocks, first, node) : 0;
  for (int32_t vertex = 0; leaves && vertex < graph->own.vertices; vertex++)
    cuts->node_of[vertex] = node[RangeOf(first, leaves, place[vertex])];
  if (leaves) ok = CutsCreate(party, graph, blocks, lists, cuts->node_of, cuts);
  int is_sound = ok && leaves && Separates(&graph->own, cuts);
  ok = ok && PartyReduce(party, &is_sound, 1, MPI_INT, MPI_LAND);
  if (!is_sound) CutsDestroy(cuts);
  free(lists);
  return ok;
}

bool CutByScotch(Party *party, const BlockGraph *graph, int ranks, Cuts *cuts)
{
  const int gatherer = Gatherer(party, ranks);
  Ordering ordering = {0};
  Letters parts = {0}, places = {0};
  int32_t *counts = NULL;
  *cuts = (Cuts){0};
  if (!ScotchTakes(graph->edges)) return true;
  bool ok = SendGraph(party, graph, gatherer, &parts) &&
            PartyAgree(party, ALLOCATE(counts, party->size) && ReadGraph(party, &parts, counts, &ordering));
  LettersDestroy(&parts);
  ok = ok && OrderOnGatherers(party, gatherer == party->rank, &ordering) &&
       ReturnPlaces(party, counts, &ordering, &places) && ReadCuts(party, graph, &ordering, places.word, cuts);
  LettersDestroy(&places);
  free(counts);
  free(ordering.start);
  free(ordering.neighbour);
  free(ordering.weight);
  free(ordering.place);
  free(ordering.father);
  free(ordering.size);
  return ok;
}
#else
bool CutByScotch(Party *party, const BlockGraph *graph, int ranks, Cuts *cuts)
{
  (void)party, (void)graph, (void)ranks;
  *cuts = (Cuts){0};
  return true;
}
#endif
