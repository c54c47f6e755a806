#include "selinv/pivoted/pivot_panel.h"

#include <math.h>
#include <string.h>

/* One or two columns of the panel, and the inverse of their diagonal block. */
typedef struct {
  int size, column[2];
  double complex inverse[2][2];
  double complex recorded[2]; /* with the block's determinant and, if it is Hermitian, its inertia */
} PivotBlock;

static double Magnitude(double complex z)
{
  return fabs(creal(z)) + fabs(cimag(z));
}

static double complex Get(const PivotPanel *panel, int side, int32_t row, int column)
{
  return ColumnGet(PanelColumn(panel, side, row / TILE, column), row % TILE);
}

static void Set(const PivotPanel *panel, int side, int32_t row, int column, double complex value)
{
  ColumnSet(PanelColumn(panel, side, row / TILE, column), row % TILE, value);
}

/* This rank's part of a column. Above the diagonal it is a row of the other side. */
static void CopyColumn(const PivotPanel *panel, int side, int column)
{
  const DealtFront *front = panel->front;
  const int32_t row = panel->row[column], home = row / TILE;
  for (int32_t strip = home; strip < front->tiles; strip++)
    if (OwnsStrip(front, strip)) *PanelColumn(panel, side, strip, column) = DealtStrip(front, side, strip)[row];
  if (OwnsStrip(front, home)) {
    const Column *across = DealtStrip(front, front->sides - 1 - side, home);
    for (int32_t i = 0; i < row; i++)
      Set(panel, side, i, column, front->live[i] != 0 ? ColumnGet(across + i, row % TILE) : 0);
    Set(panel, side, row, column, ColumnGet(DealtStrip(front, 0, home) + row, row % TILE));
  }
  for (int32_t i = row + 1; i < front->candidates; i++)
    if (front->live[i] == 0) Set(panel, side, i, column, 0);
}

/* The columns from `first`, which begins a tile. */
static bool GatherColumns(const PivotPanel *panel, int first)
{
  const DealtFront *front = panel->front;
  Column *start = PanelColumn(panel, 0, 0, first);
  const int64_t count = (int64_t)TileCount(panel->count - first) * front->sides * front->tiles * TILE;
  memset(start, 0, (size_t)count * sizeof(Column));
  for (int side = 0; side < front->sides; side++)
    for (int column = first; column < panel->count; column++) CopyColumn(panel, side, column);
  return SumOverRanks(front, start, count);
}

/* Over the live rows of both sides. NaN if an entry is. */
static double Largest(const PivotPanel *panel, int column)
{
  const DealtFront *front = panel->front;
  double largest = 0;
  for (int side = 0; side < front->sides; side++) {
    const double own = front->kernels->largest(PanelColumn(panel, side, 0, column), front->live, front->tiles);
    if (own > largest || isnan(own)) largest = own;
  }
  return largest;
}

static bool InPanel(const PivotPanel *panel, int32_t row)
{
  for (int column = 0; column < panel->count; column++)
    if (panel->row[column] == row) return true;
  return false;
}

static void AddPartner(PivotPanel *panel, int column, double threshold)
{
  const int32_t row = panel->row[column];
  if (Magnitude(Get(panel, 0, row, column)) >= threshold * Largest(panel, column)) return;
  int32_t partner = row;
  double largest = 0;
  for (int32_t i = 0; i < panel->front->candidates; i++) {
    const double size = Magnitude(Get(panel, 0, i, column));
    if (i != row && size > largest) largest = size, partner = i;
  }
  if (!InPanel(panel, partner)) panel->row[panel->count++] = partner;
}

bool PanelFill(PivotPanel *panel, double threshold, int32_t *cursor)
{
  const DealtFront *front = panel->front;
  int32_t seen = 0;
  panel->count = panel->chosen = 0;
  for (; seen < front->candidates && panel->count < PANEL_WINDOW; seen++) {
    if (front->live[*cursor] != 0) panel->row[panel->count++] = *cursor;
    *cursor = *cursor + 1 < front->candidates ? *cursor + 1 : 0;
  }
  if (!GatherColumns(panel, 0)) return false;
  if (seen == front->candidates) return true;
  for (int column = 0; column < PANEL_WINDOW; column++) AddPartner(panel, column, threshold);
  return panel->count == PANEL_WINDOW || GatherColumns(panel, PANEL_WINDOW);
}

static void MarkRows(const PivotPanel *panel, const PivotBlock *block, double live)
{
  for (int k = 0; k < block->size; k++) panel->front->live[panel->row[block->column[k]]] = live;
}

/* The block is scaled first, so that its determinant stays in range. */
static bool InvertPair(const PivotPanel *panel, PivotBlock *block)
{
  double complex a[2][2];
  double scale = 0;
  for (int k = 0; k < 4; k++) {
    a[k / 2][k % 2] = Get(panel, 0, panel->row[block->column[k / 2]], block->column[k % 2]);
    scale = fmax(scale, Magnitude(a[k / 2][k % 2]));
  }
  if (panel->front->sides == 1) a[0][1] = a[1][0];
  for (int k = 0; k < 4; k++) a[k / 2][k % 2] /= scale;
  const double complex coupling = a[0][1] * a[1][0], determinant = a[0][0] * a[1][1] - coupling;
  if (!(Magnitude(determinant) > PAIR_CANCELLATION * Magnitude(coupling))) return false;
  const double complex factor = 1 / (determinant * scale);
  block->inverse[0][0] = a[1][1] * factor;
  block->inverse[0][1] = -a[0][1] * factor;
  block->inverse[1][0] = -a[1][0] * factor;
  block->inverse[1][1] = a[0][0] * factor;
  block->recorded[0] = copysign(scale, creal(a[0][0] + a[1][1]));
  block->recorded[1] = determinant * block->recorded[0];
  return true;
}

/* Pairs the column with the one of the panel that it is most strongly coupled to. */
static bool TryPair(const PivotPanel *panel, int column, double threshold, PivotBlock *block)
{
  double coupling = 0;
  *block = (PivotBlock){.size = 2, .column = {column, column}};
  for (int other = 0; other < panel->count; other++) {
    const double size = panel->front->live[panel->row[other]] * Magnitude(Get(panel, 0, panel->row[other], column));
    if (other != column && size > coupling) coupling = size, block->column[1] = other;
  }
  if (coupling == 0 || !InvertPair(panel, block)) return false;
  MarkRows(panel, block, 0);
  const double largest[2] = {Largest(panel, column), Largest(panel, block->column[1])};
  MarkRows(panel, block, 1);
  for (int k = 0; k < 2; k++) {
    const double bound = largest[0] * Magnitude(block->inverse[0][k]) + largest[1] * Magnitude(block->inverse[1][k]);
    if (!(threshold * bound <= 1)) return false;
  }
  return true;
}

static bool FindPivot(const PivotPanel *panel, int column, double threshold, PivotBlock *block)
{
  const double complex diagonal = Get(panel, 0, panel->row[column], column);
  const double largest = Largest(panel, column);
  *block = (PivotBlock){.size = 1, .column = {column}};
  if (!isnormal(largest)) return true; /* recorded as a zero pivot */
  if (Magnitude(diagonal) < threshold * largest) return TryPair(panel, column, threshold, block);
  block->inverse[0][0] = 1 / diagonal;
  block->recorded[0] = diagonal;
  return true;
}

/* The rows of a pivot block in the panel's columns, as Columns of each tile. */
typedef Column PivotRows[PANEL_COLUMNS / TILE][2];

/* An entry between two live candidates is in the panel twice, and the copies differ by rounding. Beside a tiny pivot
 * that difference would be amplified, so only the copy in the pivot's own column is ever used. */
static void ReadPivotRows(const PivotPanel *panel, int side, const PivotBlock *block, PivotRows rows)
{
  const DealtFront *front = panel->front;
  memset(rows, 0, (size_t)TileCount(panel->count) * sizeof *rows);
  for (int a = 0; a < block->size; a++) {
    for (int column = 0; column < panel->count; column++) {
      const double complex entry = front->live[panel->row[column]] != 0
                                       ? Get(panel, front->sides - 1 - side, panel->row[column], block->column[a])
                                       : Get(panel, side, panel->row[block->column[a]], column);
      ColumnSet(&rows[column / TILE][a], column % TILE, entry);
    }
  }
}

/* A step of Gauss-Jordan elimination on one side, which is transposed if it is the second. */
static void SweepSide(const PivotPanel *panel, int side, const PivotBlock *block, PivotRows pivot_rows)
{
  const DealtFront *front = panel->front;
  const int size = block->size, tile_columns = TileCount(panel->count);
  Column negated_inverse[2] = {0};
  for (int a = 0; a < size; a++)
    for (int b = 0; b < size; b++)
      ColumnSet(&negated_inverse[a], b, -(side ? block->inverse[b][a] : block->inverse[a][b]));
  for (int32_t strip = 0; strip < front->tiles; strip++) {
    const int64_t place = PanelStripStart(panel, side, strip) + panel->chosen;
    Column *unscaled = panel->unscaled + place, *scaled = panel->scaled + place;
    for (int a = 0; a < size; a++) unscaled[a] = *PanelColumn(panel, side, strip, block->column[a]);
    front->kernels->combine(scaled, unscaled, negated_inverse, size);
    for (int t = 0; t < tile_columns; t++)
      front->kernels->update(PanelColumn(panel, side, strip, t * TILE), scaled, pivot_rows[t], size,
                             panel->count - t * TILE);
    for (int a = 0; a < size; a++) *PanelColumn(panel, side, strip, block->column[a]) = scaled[a];
  }
  for (int a = 0; a < size; a++) {
    const int32_t row = panel->row[block->column[a]];
    for (int column = 0; column < panel->count; column++) {
      double complex sum = 0;
      for (int b = 0; b < size; b++)
        sum -= QuickProduct(ColumnGet(&negated_inverse[a], b), ColumnGet(&pivot_rows[column / TILE][b], column % TILE));
      Set(panel, side, row, column, sum);
    }
    for (int b = 0; b < size; b++) Set(panel, side, row, block->column[b], ColumnGet(&negated_inverse[a], b));
  }
}

void PanelEliminate(PivotPanel *panel, double threshold, PivotStatistics *statistics)
{
  const DealtFront *front = panel->front;
  for (int column = 0, refused = 0; refused < panel->count; column = column + 1 < panel->count ? column + 1 : 0) {
    PivotBlock block;
    refused++;
    if (front->live[panel->row[column]] == 0 || !FindPivot(panel, column, threshold, &block)) continue;
    PivotRows rows[2];
    for (int side = 0; side < front->sides; side++) ReadPivotRows(panel, side, &block, rows[side]);
    for (int side = 0; side < front->sides; side++) SweepSide(panel, side, &block, rows[side]);
    MarkRows(panel, &block, 0);
    for (int k = 0; k < block.size; k++) panel->chosen_column[panel->chosen++] = block.column[k];
    if (front->rank == 0) PivotStatisticsAdd(statistics, block.recorded, block.size);
    refused = 0;
  }
}
