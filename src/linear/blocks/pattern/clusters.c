/* Orbitals that lie together are equally close to all others, though they need not be coupled: those of one atom are
 * often orthogonal. So rows are compared as vectors of closeness, shortened by a random projection, and the most alike
 * are joined first. */
#include "linear/blocks/pattern/clusters.h"

#include "core/hash.h"
#include "incomplete/kernels/block_products.h"
#include "linear/blocks/pattern/closeness.h"

#include <math.h>

enum { SKETCH_LENGTH = 512 }; /* with half of it, its noise tears one molecule of water in a thousand */
enum { NEAREST = 6, MOST_ROUNDS = 30, CANDIDATE_CLOSENESS = CLOSEST - 6 };

typedef struct {
  int16_t part[SKETCH_LENGTH];
} Sketch;

typedef struct {
  int32_t distance, row, other;
} RowPair;

static void MakeSketch(const Halo *halo, const uint8_t *closeness, int32_t i, Sketch *sketch)
{
  int64_t sum[SKETCH_LENGTH] = {0};
  for (int64_t k = halo->row_start[i]; k < halo->row_start[i + 1]; k++) {
    const uint64_t hash = HashScramble(halo->column[k] + HASH_INCREMENT);
    sum[hash % SKETCH_LENGTH] += ((int)(hash >> 63) * 2 - 1) * closeness[k] * closeness[k];
  }
  double square = 1;
  for (int p = 0; p < SKETCH_LENGTH; p++) square += (double)sum[p] * (double)sum[p];
  const double scale = 8192 / sqrt(square);
  for (int p = 0; p < SKETCH_LENGTH; p++) sketch->part[p] = (int16_t)(scale * (double)sum[p]);
}

static int32_t Distance(const Sketch *a, const Sketch *b)
{
  int32_t square = 0;
  for (int p = 0; p < SKETCH_LENGTH; p++) {
    const int16_t difference = (int16_t)(a->part[p] - b->part[p]);
    square += difference * difference;
  }
  return square;
}

typedef struct {
  const Halo *halo;
  const uint8_t *closeness;
  Sketch *sketches;
  int32_t *seen_by;
} Comparison;

/* Tries the close neighbours of `via` as partners of row i, and returns the closest of them, or `via`. */
static int32_t TryNeighbours(const Comparison *comparison, int32_t i, int32_t via, RowPair nearest[NEAREST])
{
  const Halo *halo = comparison->halo;
  int32_t closest = via;
  int best = 0;
  for (int64_t k = halo->row_start[via]; k < halo->row_start[via + 1]; k++) {
    const int32_t j = halo->column[k];
    if (comparison->closeness[k] < CANDIDATE_CLOSENESS || j >= halo->rows || j == i) continue;
    if (comparison->closeness[k] > best) best = comparison->closeness[k], closest = j;
    if (comparison->seen_by[j] == i + 1) continue;
    comparison->seen_by[j] = i + 1;
    const RowPair pair = {Distance(&comparison->sketches[i], &comparison->sketches[j]), i, j};
    int place = NEAREST;
    for (; place > 0 && pair.distance < nearest[place - 1].distance; place--)
      if (place < NEAREST) nearest[place] = nearest[place - 1];
    if (place < NEAREST) nearest[place] = pair;
  }
  return closest;
}

/* A root holds minus the size of its cluster. */
static int32_t Root(const int32_t *parent, int32_t row)
{
  while (parent[row] >= 0) row = parent[row];
  return row;
}

typedef struct {
  Sketch *sketches; /* of a root: the mean of its cluster */
  int32_t *parent;
  RowPair *pairs; /* that may yet be joined */
  size_t count;
  RowPair *best; /* by root */
} Joining;

static void OfferPartner(RowPair *best, RowPair pair)
{
  if (pair.distance < best->distance || (pair.distance == best->distance && pair.other < best->other)) *best = pair;
}

/* Joins the clusters that are each other's nearest. */
static void JoinRound(Joining *joining, int largest)
{
  int32_t *parent = joining->parent;
  size_t left = 0;
  for (size_t p = 0; p < joining->count; p++) {
    const int32_t a = Root(parent, joining->pairs[p].row), b = Root(parent, joining->pairs[p].other);
    if (a == b || -(parent[a] + parent[b]) > largest) continue;
    joining->pairs[left++] = (RowPair){Distance(&joining->sketches[a], &joining->sketches[b]), a, b};
    joining->best[a].distance = joining->best[b].distance = INT32_MAX;
  }
  joining->count = left;
  for (const RowPair *pair = joining->pairs; pair < joining->pairs + left; pair++) {
    OfferPartner(&joining->best[pair->row], *pair);
    OfferPartner(&joining->best[pair->other], (RowPair){pair->distance, pair->other, pair->row});
  }
  for (const RowPair *pair = joining->pairs; pair < joining->pairs + left; pair++) {
    const int32_t a = PetscMin(pair->row, pair->other), b = PetscMax(pair->row, pair->other);
    if (joining->best[a].other != b || joining->best[b].other != a || parent[b] >= 0) continue;
    int16_t *mean = joining->sketches[a].part;
    const float share = (float)parent[b] / (float)(parent[a] + parent[b]);
    for (int p = 0; p < SKETCH_LENGTH; p++)
      mean[p] = (int16_t)((float)mean[p] + share * (float)(joining->sketches[b].part[p] - mean[p]));
    parent[a] += parent[b];
    parent[b] = a;
  }
}

void ClustersListMembers(int32_t rows, const int32_t *cluster, int32_t count, int32_t *size, int32_t *member)
{
  for (int32_t c = 0; c < count; c++) size[c] = 0;
  for (int32_t i = 0; i < rows; i++) member[(size_t)cluster[i] * BLOCK_WIDTH + size[cluster[i]]++] = i;
}

PetscErrorCode ClustersFind(const Halo *halo, const uint8_t *closeness, int largest, int32_t *cluster, int32_t *count)
{
  PetscFunctionBeginUser;
  const size_t rows = halo->rows;
  Joining joining = {.count = rows * NEAREST};
  Comparison comparison = {.halo = halo, .closeness = closeness};
  PetscCall(PetscCalloc5(rows, &joining.sketches, rows, &comparison.seen_by, joining.count, &joining.pairs, rows,
                         &joining.parent, rows, &joining.best));
  comparison.sketches = joining.sketches;
  for (int32_t i = 0; i < halo->rows; i++) MakeSketch(halo, closeness, i, &joining.sketches[i]);
  for (int32_t i = 0; i < halo->rows; i++) {
    RowPair *nearest = joining.pairs + (size_t)i * NEAREST;
    for (int p = 0; p < NEAREST; p++) nearest[p] = (RowPair){INT32_MAX, i, i};
    TryNeighbours(&comparison, i, TryNeighbours(&comparison, i, i, nearest), nearest);
    joining.parent[i] = -1;
  }
  for (int round = 0; round < MOST_ROUNDS && joining.count; round++) JoinRound(&joining, largest);
  *count = 0;
  for (int32_t i = 0; i < halo->rows; i++) cluster[i] = joining.parent[i] < 0 ? (*count)++ : cluster[joining.parent[i]];
  PetscCall(PetscFree5(joining.sketches, comparison.seen_by, joining.pairs, joining.parent, joining.best));
  PetscFunctionReturn(PETSC_SUCCESS);
}
