#include "selinv/analysis/node_graph.h"

#include "selinv/base/allocate.h"

/* A vertex travels as these words and then its edges. An edge within the node is the other vertex; one that leaves
 * it is the complement of a label, and a weight. */
enum { NODE, VERTEX, WEIGHT, LABEL, EDGE_WORDS, HEAD_WORDS };

static int32_t *NextRecord(int32_t *record)
{
  return record + HEAD_WORDS + record[EDGE_WORDS];
}

typedef struct {
  const BlockGraph *graph;
  const Cuts *cuts;
  bool separators;
  int32_t *position, *weight; /* of vertices and ghosts */
} Sending;

/* The rank that the vertex goes to, or -1. */
static int Holder(const Sending *work, int32_t vertex)
{
  const CutNode *node = &work->cuts->nodes[work->cuts->node_of[vertex]];
  return node->is_separator == work->separators ? node->holder : -1;
}

static void WriteVertex(const Sending *work, int32_t vertex, Letters *out)
{
  const Graph *own = &work->graph->own;
  const int32_t *node_of = work->cuts->node_of, *first = own->neighbour + own->start[vertex],
                *end = own->neighbour + own->start[vertex + 1];
  const int holder = Holder(work, vertex);
  int32_t head[HEAD_WORDS] = {node_of[vertex], work->graph->vertices.first + vertex, work->weight[vertex],
                              node_of[vertex]};
  for (const int32_t *other = first; other < end; other++) {
    head[EDGE_WORDS] += node_of[*other] == head[NODE] ? 1 : 2;
    if (node_of[*other] < head[LABEL]) head[LABEL] = node_of[*other];
  }
  for (int k = 0; k < HEAD_WORDS; k++) LettersPut(out, holder, head[k]);
  for (const int32_t *other = first; other < end; other++) {
    const int32_t global = NumberingGlobal(&work->graph->vertices, *other);
    const bool leaves = node_of[*other] != head[NODE];
    LettersPut(out, holder, leaves ? ~(work->separators ? global : work->position[*other]) : global);
    if (leaves) LettersPut(out, holder, work->weight[*other]);
  }
}

typedef struct {
  int32_t node, *first, *end; /* the records of all the rank's nodes */
  IndexSet inner, rim;
  NodeGraph part;
} Reading;

static int32_t *FirstRecordFrom(const Reading *work, int32_t *record)
{
  while (record < work->end && record[NODE] != work->node) record = NextRecord(record);
  return record < work->end ? record : NULL;
}

static int32_t *NextOfNode(const Reading *work, int32_t *record)
{
  return FirstRecordFrom(work, NextRecord(record));
}

static bool NumberVertices(Reading *work)
{
  Graph *graph = &work->part.graph;
  int64_t edges = 0;
  for (int32_t *record = FirstRecordFrom(work, work->first); record; record = NextOfNode(work, record)) {
    if (!IndexSetAdd(&work->inner, record[VERTEX])) return false;
    for (const int32_t *edge = record + HEAD_WORDS; edge < NextRecord(record); edge++)
      if (*edge < 0 && !IndexSetAdd(&work->rim, ~*edge++)) return false;
    edges += record[EDGE_WORDS];
  }
  *graph = (Graph){.vertices = work->inner.count, .rim = work->rim.count};
  const int64_t all = (int64_t)graph->vertices + graph->rim;
  return IndexSetClose(&work->inner) && IndexSetClose(&work->rim) && ALLOCATE(graph->first_row, all + 1) &&
         ALLOCATE(graph->start, all + 1) && ALLOCATE(graph->neighbour, edges) && ALLOCATE(work->part.label, all);
}

/* The records come in the order of their vertices. Leaves weights in `first_row`, and the rim's degrees in `start`. */
static void ListInnerEdges(Reading *work)
{
  Graph *graph = &work->part.graph;
  int32_t vertex = 0;
  int64_t edges = 0;
  for (int32_t *record = FirstRecordFrom(work, work->first); record; record = NextOfNode(work, record)) {
    for (const int32_t *edge = record + HEAD_WORDS; edge < NextRecord(record); edge++) {
      const int32_t other =
          *edge < 0 ? graph->vertices + IndexSetNumber(&work->rim, ~*edge) : IndexSetNumber(&work->inner, *edge);
      graph->neighbour[edges++] = other;
      if (*edge >= 0) continue;
      graph->first_row[other + 1] = *++edge;
      graph->start[other + 1]++;
    }
    work->part.label[vertex++] = record[LABEL];
    graph->first_row[vertex] = record[WEIGHT];
    graph->start[vertex] = edges;
  }
}

static void CompleteRim(Reading *work)
{
  Graph *graph = &work->part.graph;
  const int32_t inner = graph->vertices, all = inner + graph->rim;
  for (int32_t vertex = 0; vertex < all; vertex++) graph->first_row[vertex + 1] += graph->first_row[vertex];
  for (int64_t vertex = inner, start = graph->start[inner]; vertex < all; vertex++) {
    const int64_t degree = graph->start[vertex + 1];
    work->part.label[vertex] = work->rim.member[vertex - inner];
    graph->start[vertex + 1] = start; /* as a cursor, which ends where the next starts */
    start += degree;
  }
  for (int32_t vertex = 0; vertex < inner; vertex++)
    for (int64_t edge = graph->start[vertex]; edge < graph->start[vertex + 1]; edge++)
      if (graph->neighbour[edge] >= inner) graph->neighbour[graph->start[graph->neighbour[edge] + 1]++] = vertex;
}

/* Leaves the positions in the labels of the records. */
static bool AnalyseRecords(Reading *work, NodeAnalysis analyse, void *context)
{
  bool ok = NumberVertices(work);
  if (ok) ListInnerEdges(work), CompleteRim(work);
  IndexSetDestroy(&work->inner);
  IndexSetDestroy(&work->rim);
  ok = ok && analyse(context, work->node, &work->part);
  const int32_t *position = work->part.label;
  if (ok)
    for (int32_t *record = FirstRecordFrom(work, work->first); record; record = NextOfNode(work, record))
      record[LABEL] = *position++;
  GraphDestroy(&work->part.graph);
  free(work->part.label);
  return ok;
}

static bool ReturnPositions(Party *party, const Sending *work, const Letters *records)
{
  Letters out = {0}, in;
  while (LettersWrite(party, &out))
    for (int rank = 0; rank < party->size; rank++)
      for (int32_t *record = records->word + records->start[rank]; record < records->word + records->start[rank + 1];
           record = NextRecord(record))
        LettersPut(&out, rank, record[LABEL]);
  if (!LettersSend(party, &out, &in)) return false;
  for (int32_t vertex = 0; vertex < work->graph->own.vertices; vertex++)
    if (Holder(work, vertex) >= 0) work->position[vertex] = LettersTake(&in, Holder(work, vertex));
  LettersDestroy(&in);
  return UpdateGhosts(party, &work->graph->vertices, work->position);
}

static bool SendVertices(Party *party, Sending *work, Letters *records)
{
  const Graph *own = &work->graph->own;
  Letters out = {0};
  if (!PartyAgree(party, ALLOCATE(work->weight, NumberingLength(&work->graph->vertices)))) return false;
  for (int32_t vertex = 0; vertex < own->vertices; vertex++) work->weight[vertex] = GraphWeight(own, vertex);
  if (!UpdateGhosts(party, &work->graph->vertices, work->weight)) return false;
  while (LettersWrite(party, &out))
    for (int32_t vertex = 0; vertex < own->vertices; vertex++)
      if (Holder(work, vertex) >= 0) WriteVertex(work, vertex, &out);
  return LettersSend(party, &out, records);
}

bool AnalyseNodes(Party *party, const BlockGraph *graph, const Cuts *cuts, bool separators, NodeAnalysis analyse,
                  void *context, int32_t *position)
{
  if (cuts->count == 1 && separators) return true;
  if (cuts->count == 1 && party->size == 1)
    return PartyAgree(party, analyse(context, 0, &(NodeGraph){graph->own, position}));
  Sending work = {graph, cuts, separators, position, NULL};
  Letters records = {0};
  bool ok = SendVertices(party, &work, &records);
  free(work.weight);
  for (int32_t node = 0; ok && !party->status && node < cuts->count; node++) {
    if (cuts->nodes[node].holder != party->rank || cuts->nodes[node].is_separator != separators) continue;
    Reading reading = {.node = node, .first = records.word, .end = records.word + records.start[party->size]};
    PartyNote(party, AnalyseRecords(&reading, analyse, context), SELINV_NO_MEMORY);
  }
  ok = ok && ReturnPositions(party, &work, &records);
  LettersDestroy(&records);
  return ok;
}
