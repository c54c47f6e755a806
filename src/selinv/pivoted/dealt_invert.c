/* The Takahashi recurrence for a panel K of pivots and the live rows R. With N = F_RK F_KK^-1,
 * G_RK = -G_RR N and G_KK = F_KK^-1 - N^T G_RK, where N^T comes from the other side. */
#include "selinv/pivoted/dealt_steps.h"

#include "selinv/base/team.h"

#include <string.h>

/* Both arrays are transposed: by tile of pivots and side, a Column for each row of the front. */
typedef struct {
  const DealtFront *front;
  const FactorStep *step;
  Column *factor, *inverse;
} InverseStep;

static int64_t TransposedStart(const DealtFront *front, int side, int pivot_tile)
{
  return ((int64_t)pivot_tile * front->sides + side) * front->tiles * TILE;
}

static double complex Transposed(const DealtFront *front, const Column *array, int side, int32_t row, int pivot)
{
  return ColumnGet(array + TransposedStart(front, side, pivot / TILE) + row, pivot % TILE);
}

static void TransposeFactor(const InverseStep *work)
{
  const DealtFront *front = work->front;
  const int count = work->step->count;
  const Column *saved = work->step->columns;
  for (int side = 0; side < front->sides; side++) {
    for (int32_t strip = front->rank; strip < front->tiles; strip += front->ranks, saved += count) {
      for (int first = 0; first < count; first += TILE) {
        Column padded[TILE];
        for (int k = 0; first + TILE > count && k < TILE; k++)
          padded[k] = first + k < count ? saved[first + k] : (Column){0};
        front->kernels->transpose(work->factor + TransposedStart(front, side, first / TILE) + strip * TILE,
                                  first + TILE > count ? padded : saved + first);
      }
    }
  }
}

/* Tile (row, k) of the inverse, which is empty unless this rank holds it. */
static RowTile HeldTile(const DealtFront *front, int side, int32_t row, int32_t k)
{
  if (!OwnsStrip(front, k > row ? k : row) || !StripIsLive(front, k)) return (RowTile){0};
  const Column *tile =
      k > row ? DealtStrip(front, front->sides - 1 - side, k) + row * TILE : DealtStrip(front, side, row) + k * TILE;
  return (RowTile){tile, Min(TILE, front->rows - k * TILE), k > row};
}

static void MultiplyStrips(const void *context, int32_t begin, int32_t end, int thread)
{
  const InverseStep *work = context;
  const DealtFront *front = work->front;
  (void)thread;
  for (int side = 0; side < front->sides; side++) {
    for (int32_t block = 0; block < front->tiles; block += BLOCK_TILES) {
      const int count = Min(BLOCK_TILES, front->tiles - block);
      for (int32_t row = begin; row < end; row++) {
        RowTile list[BLOCK_TILES];
        if (!StripIsLive(front, row)) continue;
        for (int k = 0; k < count; k++) list[k] = HeldTile(front, side, row, block + k);
        for (int t = 0; t < TileCount(work->step->count); t++) {
          const int64_t start = TransposedStart(front, side, t);
          front->kernels->accumulate(work->inverse + start + row * TILE, work->factor + start + block * TILE, list,
                                     count, front->rows - row * TILE, false);
        }
      }
    }
  }
}

/* Puts G_KK in the pivots' own rows. Each entry is computed once, because the recurrence would amplify a difference
 * between two copies. */
static void InvertPivotBlock(const InverseStep *work)
{
  const DealtFront *front = work->front;
  const FactorStep *step = work->step;
  const int tiles = TileCount(step->count), other = front->sides - 1;
  Column sums[PANEL_COLUMNS / TILE][PANEL_COLUMNS];
  for (int a = 0; a < tiles; a++) {
    memset(sums[a], 0, (size_t)tiles * TILE * sizeof(Column));
    for (int b = 0; b < (other ? tiles : a + 1); b++)
      front->kernels->update(sums[a] + b * TILE, work->factor + TransposedStart(front, other, a),
                             work->inverse + TransposedStart(front, 0, b), front->rows, step->count - b * TILE);
  }
  for (int a = 0; a < step->count; a++) {
    for (int b = 0; b < (other ? step->count : a + 1); b++) {
      const double complex g =
          ColumnGet(&sums[a / TILE][b], a % TILE) - Transposed(front, work->factor, 0, step->row[a], b);
      ColumnSet(work->inverse + TransposedStart(front, 0, b / TILE) + step->row[a], b % TILE, g);
      ColumnSet(work->inverse + TransposedStart(front, other, a / TILE) + step->row[b], a % TILE, g);
    }
  }
}

static void StoreColumns(const InverseStep *work, int side)
{
  const DealtFront *front = work->front;
  const FactorStep *step = work->step;
  for (int first = 0; first < step->count; first += TILE) {
    const Column *inverse = work->inverse + TransposedStart(front, side, first / TILE);
    const int count = Min(TILE, step->count - first);
    for (int32_t strip = front->rank; strip < front->tiles; strip += front->ranks) {
      Column tile[TILE], *target = DealtStrip(front, side, strip);
      front->kernels->transpose(tile, inverse + strip * TILE);
      for (int k = 0; k < count; k++)
        if (step->row[first + k] / TILE <= strip) target[step->row[first + k]] = tile[k];
    }
    /* The rest of a column is a row of the other side. It fills the diagonal tile too, which products read whole. */
    for (int k = 0; k < count; k++) {
      const int32_t row = step->row[first + k], strip = row / TILE;
      if (!OwnsStrip(front, strip)) continue;
      Column *across = DealtStrip(front, front->sides - 1 - side, strip);
      for (int32_t i = 0; i < (strip + 1) * TILE; i++) ColumnSet(across + i, row % TILE, ColumnGet(inverse + i, k));
    }
  }
}

SelinvStatus DealtInvert(const DealtFront *front, Column *scratch, const FactorStep *last)
{
  for (int side = 0; side < front->sides; side++)
    for (int32_t strip = front->rank; strip < front->tiles; strip += front->ranks)
      front->kernels->mirror(DealtStrip(front, side, strip) + strip * TILE,
                             DealtStrip(front, front->sides - 1 - side, strip) + strip * TILE);
  for (const FactorStep *step = last; step; step = step->earlier) {
    const int64_t columns = TransposedStart(front, 0, TileCount(step->count));
    const InverseStep work = {front, step, scratch, scratch + columns};
    for (int k = step->count - 1; k >= 0; k--)
      if (step->filler[k] >= 0) MoveLiveRow(front, step->row[k], step->filler[k], step->first);
    if (front->ranks > 1) memset(work.factor, 0, (size_t)columns * sizeof(Column));
    memset(work.inverse, 0, (size_t)columns * sizeof(Column));
    TransposeFactor(&work);
    if (!SumOverRanks(front, work.factor, columns)) return SELINV_MPI_FAILED;
    TeamRun(front->threads, 0, front->tiles, BLOCK_TILES, MultiplyStrips, &work);
    if (!SumOverRanks(front, work.inverse, columns)) return SELINV_MPI_FAILED;
    InvertPivotBlock(&work);
    for (int side = 0; side < front->sides; side++) StoreColumns(&work, side);
    for (int k = 0; k < step->count; k++) front->live[step->row[k]] = 1;
  }
  return SELINV_OK;
}
