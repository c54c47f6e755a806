#include "linear/blocks/pattern/compact_order.h"

#include <stdbool.h>

void StrongLinksOffer(StrongLinks *links, int32_t node, double strength)
{
  int weakest = 0;
  for (int l = 1; l < STRONG_LINKS; l++)
    if (links->strength[l] < links->strength[weakest]) weakest = l;
  if (strength <= links->strength[weakest]) return;
  links->node[weakest] = node;
  links->strength[weakest] = (float)strength;
}

typedef struct {
  const int32_t *size;
  int64_t *start; /* the links in both directions */
  int32_t *neighbour;
  int32_t *queue;
  bool *is_open; /* in the piece at hand, and not yet reached */
} Halving;

/* Rearranges the piece breadth first from one of its nodes. Components follow one another. */
static void Flood(const Halving *halving, int32_t *piece, int32_t count, int32_t seed)
{
  for (int32_t p = 0; p < count; p++) halving->is_open[piece[p]] = true;
  for (int32_t reached = 0, front = 0, spare = 0; reached < count;) {
    while (!halving->is_open[seed]) seed = piece[spare++];
    halving->is_open[halving->queue[reached++] = seed] = false;
    for (; front < reached; front++)
      for (int64_t k = halving->start[halving->queue[front]]; k < halving->start[halving->queue[front] + 1]; k++)
        if (halving->is_open[halving->neighbour[k]])
          halving->is_open[halving->queue[reached++] = halving->neighbour[k]] = false;
  }
  memcpy(piece, halving->queue, count * sizeof *piece);
}

static void Halve(const Halving *halving, int32_t *piece, int32_t count)
{
  if (count < 4) return;
  Flood(halving, piece, count, piece[0]);
  Flood(halving, piece, count, piece[count - 1]);
  int64_t total = 0, first_half = 0;
  int32_t half = 0;
  for (int32_t p = 0; p < count; p++) total += halving->size[piece[p]];
  while (half < count / 4 || (2 * first_half < total && half < count - count / 4))
    first_half += halving->size[piece[half++]];
  Halve(halving, piece, half);
  Halve(halving, piece + half, count - half);
}

PetscErrorCode CompactOrder(int32_t nodes, const StrongLinks *links, const int32_t *size, int32_t *order)
{
  PetscFunctionBeginUser;
  Halving halving = {.size = size};
  PetscCall(PetscCalloc4((size_t)nodes + 1, &halving.start, (size_t)2 * STRONG_LINKS * nodes, &halving.neighbour, nodes,
                         &halving.queue, nodes, &halving.is_open));
  for (int32_t v = 0; v < nodes; v++)
    for (int l = 0; l < STRONG_LINKS; l++)
      if (links[v].strength[l] > 0) halving.start[v]++, halving.start[links[v].node[l]]++;
  for (int32_t v = 0; v < nodes; v++) halving.start[v + 1] += halving.start[v];
  for (int32_t v = 0; v < nodes; v++) {
    order[v] = v;
    for (int l = 0; l < STRONG_LINKS; l++) {
      if (!(links[v].strength[l] > 0)) continue;
      halving.neighbour[--halving.start[v]] = links[v].node[l];
      halving.neighbour[--halving.start[links[v].node[l]]] = v;
    }
  }
  Halve(&halving, order, nodes);
  PetscCall(PetscFree4(halving.start, halving.neighbour, halving.queue, halving.is_open));
  PetscFunctionReturn(PETSC_SUCCESS);
}
