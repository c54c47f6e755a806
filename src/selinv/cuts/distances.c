/* A search that kept the ranks in step would need an exchange for each level. Here a rank goes ahead for a bounded
 * number of vertices, tells its neighbours what it has found, and corrects what they have reached by a shorter way. */
#include "selinv/cuts/distances.h"

#include "selinv/base/allocate.h"
#include "selinv/base/tuning.h"

#include <string.h>

enum { TAG = 17 };

typedef struct {
  int32_t vertex, distance;
} Visit;

typedef struct {
  Party *party;
  const BlockGraph *graph;
  const int32_t *part_of;
  int32_t *distance;
  Visit *seeds, *queue; /* where a round starts from, and what it finds */
  int32_t seed_count;
  Visit *outgoing, *incoming; /* by rank. A vertex is given by its place among the ghosts that the sender has there */
  int *told;                  /* the visits for each rank */
  bool *is_told;              /* each ghost, in this round */
  MPI_Request *requests;
  MPI_Status *statuses;
} Search;

static int CompareVisits(const void *first, const void *second)
{
  const Visit *a = first, *b = second;
  return (a->distance > b->distance) - (a->distance < b->distance);
}

static void Tell(Search *search, int32_t ghost)
{
  const int *start = search->graph->vertices.ghost_start;
  if (search->is_told[ghost]) return;
  const int rank = RangeOf(start, search->party->size, ghost);
  search->is_told[ghost] = true;
  search->outgoing[start[rank] + search->told[rank]++].vertex = ghost - start[rank];
}

/* Seeds and queue both ascend, so taking the nearer head reaches no vertex twice. What is left seeds the next round. */
static void Advance(Search *search)
{
  const Graph *graph = &search->graph->own;
  Visit *seeds = search->seeds, *queue = search->queue;
  int32_t *distance = search->distance, seed = 0, head = 0, tail = 0, left = 0;
  qsort(seeds, (size_t)search->seed_count, sizeof *seeds, CompareVisits);
  int64_t budget = SEARCH_ROUND_VERTICES + (int64_t)SEARCH_ROUND_LEVELS * search->seed_count;
  while ((seed < search->seed_count || head < tail) && budget-- > 0) {
    const bool takes_seed = head == tail || (seed < search->seed_count && seeds[seed].distance < queue[head].distance);
    const Visit visit = takes_seed ? seeds[seed++] : queue[head++];
    if (visit.distance != distance[visit.vertex]) continue;
    for (int64_t edge = graph->start[visit.vertex]; edge < graph->start[visit.vertex + 1]; edge++) {
      const int32_t other = graph->neighbour[edge];
      if (distance[other] <= visit.distance + 1 || search->part_of[other] != search->part_of[visit.vertex]) continue;
      distance[other] = visit.distance + 1;
      if (other < graph->vertices)
        queue[tail++] = (Visit){other, visit.distance + 1};
      else
        Tell(search, other - graph->vertices);
    }
  }
  for (; seed < search->seed_count; seed++)
    if (seeds[seed].distance == distance[seeds[seed].vertex]) seeds[left++] = seeds[seed];
  memcpy(seeds + left, queue + head, (size_t)(tail - head) * sizeof *seeds);
  search->seed_count = left + tail - head;
}

static void Receive(Search *search, MPI_Status *status)
{
  const Letters *shown = &search->graph->vertices.shown;
  const int first = shown->start[status->MPI_SOURCE];
  int count = 0;
  PartyCall(search->party, MPI_Get_count(status, MPI_2INT, &count));
  for (const Visit *told = search->incoming + first; told < search->incoming + first + count; told++) {
    const Visit visit = {shown->word[first + told->vertex], told->distance};
    if (visit.distance >= search->distance[visit.vertex]) continue;
    search->distance[visit.vertex] = visit.distance;
    search->seeds[search->seed_count++] = visit;
  }
}

/* The graph is symmetric, so a rank sends to those that it receives from. */
static bool Exchange(Search *search)
{
  Party *party = search->party;
  const Numbering *numbering = &search->graph->vertices;
  int messages = 0;
  for (int rank = 0; rank < party->size; rank++) {
    const int first = numbering->ghost_start[rank], *shown = numbering->shown.start + rank;
    if (first == numbering->ghost_start[rank + 1]) continue;
    for (Visit *visit = search->outgoing + first; visit < search->outgoing + first + search->told[rank]; visit++) {
      visit->distance = search->distance[numbering->own + first + visit->vertex];
      search->is_told[first + visit->vertex] = false;
    }
    if (!PartyCall(party, MPI_Irecv(search->incoming + shown[0], shown[1] - shown[0], MPI_2INT, rank, TAG, party->comm,
                                    &search->requests[messages++])) ||
        !PartyCall(party, MPI_Isend(search->outgoing + first, search->told[rank], MPI_2INT, rank, TAG, party->comm,
                                    &search->requests[messages++])))
      return false;
    search->told[rank] = 0;
  }
  if (!PartyCall(party, MPI_Waitall(messages, search->requests, search->statuses))) return false;
  for (int k = 0; k < messages; k += 2) Receive(search, &search->statuses[k]);
  return true;
}

static bool Run(Search *search, int32_t parts, const int32_t *source)
{
  const Numbering *numbering = &search->graph->vertices;
  for (int32_t vertex = 0; vertex < NumberingLength(numbering); vertex++) search->distance[vertex] = UNREACHED;
  for (int32_t part = 0; part < parts; part++) {
    if (!NumberingOwns(numbering, source[part])) continue;
    search->distance[source[part] - numbering->first] = 0;
    search->seeds[search->seed_count++] = (Visit){source[part] - numbering->first, 0};
  }
  for (int32_t waiting = 1; waiting;) {
    for (int round = 0; round < SEARCH_ROUNDS_A_CHECK; round++) {
      Advance(search);
      if (!Exchange(search)) return false;
    }
    waiting = search->seed_count;
    if (!PartyReduce(search->party, &waiting, 1, MPI_INT32_T, MPI_MAX)) return false;
  }
  return UpdateGhosts(search->party, numbering, search->distance);
}

bool MeasureDistances(Party *party, const BlockGraph *graph, const int32_t *part_of, int32_t parts,
                      const int32_t *source, int32_t *distance)
{
  const Numbering *numbering = &graph->vertices;
  const int32_t shown = numbering->shown.start[party->size];
  Search search = {.party = party, .graph = graph, .part_of = part_of, .distance = distance};
  const bool has_memory = ALLOCATE(search.seeds, (int64_t)numbering->own + shown) &&
                          ALLOCATE(search.queue, numbering->own) &&
                          ALLOCATE(search.outgoing, numbering->ghosts.count) && ALLOCATE(search.incoming, shown) &&
                          ALLOCATE(search.told, party->size) && ALLOCATE(search.is_told, numbering->ghosts.count) &&
                          ALLOCATE(search.requests, 2 * party->size) && ALLOCATE(search.statuses, 2 * party->size);
  const bool ok = PartyAgree(party, has_memory) && Run(&search, parts, source);
  free(search.seeds);
  free(search.queue);
  free(search.outgoing);
  free(search.incoming);
  free(search.told);
  free(search.is_told);
  free(search.requests);
  free(search.statuses);
  return ok;
}
