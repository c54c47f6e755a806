#include "linear/blocks/pattern/compact_order.h"

#include <stdbool.h>

enum { SMOOTHING_SWEEPS = 12 };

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

/* Also lists all nodes in `order`. */
static PetscErrorCode HalvingCreate(int32_t nodes, const StrongLinks *links, const int32_t *size, int32_t *order,
                                    Halving *created)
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
  *created = halving;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HalvingDestroy(Halving *halving)
{
  return PetscFree4(halving->start, halving->neighbour, halving->queue, halving->is_open);
}

PetscErrorCode CompactOrder(int32_t nodes, const StrongLinks *links, const int32_t *size, int32_t *order)
{
  PetscFunctionBeginUser;
  Halving halving;
  PetscCall(HalvingCreate(nodes, links, size, order, &halving));
  Halve(&halving, order, nodes);
  PetscCall(HalvingDestroy(&halving));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  double height;
  int32_t node;
} Levelled;

static int ByHeight(const void *a, const void *b)
{
  const Levelled *x = a, *y = b;
  return x->height != y->height ? (x->height > y->height ? 1 : -1) : x->node - y->node;
}

/* Sorts the piece by how much nearer a node is to one end than to the other, so that any cut is flat. */
static void SortAlong(const Halving *halving, int32_t *piece, int32_t count, double *height, Levelled *sorted)
{
  Flood(halving, piece, count, piece[0]);
  Flood(halving, piece, count, piece[count - 1]);
  for (int32_t p = 0; p < count; p++) height[piece[p]] = p;
  Flood(halving, piece, count, piece[count - 1]);
  for (int32_t p = 0; p < count; p++) height[piece[p]] -= p, halving->is_open[piece[p]] = true;
  for (int sweep = 0; sweep < SMOOTHING_SWEEPS; sweep++) {
    for (int32_t p = 0; p < count; p++) {
      double sum = height[piece[p]], terms = 1;
      for (int64_t k = halving->start[piece[p]]; k < halving->start[piece[p] + 1]; k++)
        if (halving->is_open[halving->neighbour[k]]) sum += height[halving->neighbour[k]], terms++;
      sorted[p] = (Levelled){sum / terms, piece[p]};
    }
    for (int32_t p = 0; p < count; p++) height[piece[p]] = sorted[p].height;
  }
  qsort(sorted, count, sizeof *sorted, ByHeight);
  for (int32_t p = 0; p < count; p++) halving->is_open[piece[p] = sorted[p].node] = false;
}

PetscErrorCode CompactShare(int32_t nodes, const StrongLinks *links, const int32_t *size, int shares, int share,
                            int32_t *piece, int32_t *count)
{
  PetscFunctionBeginUser;
  Halving halving;
  double *height;
  Levelled *sorted;
  PetscCall(HalvingCreate(nodes, links, size, piece, &halving));
  PetscCall(PetscMalloc2(nodes, &height, nodes, &sorted));
  *count = 0;
  for (int32_t v = 0; v < nodes; v++)
    if (size[v]) piece[(*count)++] = v;
  while (shares > 1 && *count) {
    const int lower = shares / 2;
    int64_t total = 0, before = 0;
    int32_t cut = 0;
    SortAlong(&halving, piece, *count, height, sorted);
    for (int32_t p = 0; p < *count; p++) total += size[piece[p]];
    while (cut < *count && (2 * before + size[piece[cut]]) * shares < 2 * total * lower) before += size[piece[cut++]];
    if (share < lower) {
      *count = cut, shares = lower;
    } else {
      *count -= cut, shares -= lower, share -= lower;
      PetscCall(PetscArraymove(piece, piece + cut, *count));
    }
  }
  PetscCall(PetscFree2(height, sorted));
  PetscCall(HalvingDestroy(&halving));
  PetscFunctionReturn(PETSC_SUCCESS);
}
