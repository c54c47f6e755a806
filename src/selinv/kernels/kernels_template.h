/* The kernels of kernels.h, written once. The file that includes this one defines:
 *   KERNELS, TARGET          the name of the table, and the attribute that enables the instructions
 *   SCREENED_KERNELS         the file with those that only a screen calls
 *   Vector, LANES            a vector of doubles and its length
 *   REGISTER_COLUMNS         how many complex vectors a product keeps in registers
 *   Broadcast, AddProduct, SubtractProduct, TransposeVectors
 *   Route, MakeRoute, Follow a move between lanes: lane i gets lane (byte i of `sources`) if bit i of `used` is set,
 *                            and zero otherwise */
#pragma once

#include <string.h>

#define INLINE TARGET static inline __attribute__((always_inline))

typedef struct {
  Vector re, im;
} Complexes;

INLINE Complexes Load(const Column *column, int lane)
{
  return (Complexes){*(const Vector *)(column->re + lane), *(const Vector *)(column->im + lane)};
}

INLINE void Store(Column *column, int lane, Complexes x)
{
  *(Vector *)(column->re + lane) = x.re;
  *(Vector *)(column->im + lane) = x.im;
}

INLINE Complexes Zeros(void)
{
  return (Complexes){Broadcast(0), Broadcast(0)};
}

INLINE Complexes Repeat(const Column *column, int lane)
{
  return (Complexes){Broadcast(column->re[lane]), Broadcast(column->im[lane])};
}

INLINE Complexes Times(Complexes a, Complexes b)
{
  return (Complexes){SubtractProduct(a.re * b.re, a.im, b.im), AddProduct(a.im * b.re, a.re, b.im)};
}

INLINE Complexes MinusProduct(Complexes sum, Complexes a, Complexes b)
{
  return (Complexes){AddProduct(SubtractProduct(sum.re, a.re, b.re), a.im, b.im),
                     SubtractProduct(SubtractProduct(sum.im, a.im, b.re), a.re, b.im)};
}

INLINE double complex Reciprocal(double re, double im)
{
  const double norm = re * re + im * im;
  if (norm > 1e-280 && norm < 1e280) return CMPLX(re / norm, -im / norm);
  return 1 / CMPLX(re, im); /* slower, but the square would leave the range of doubles */
}

/* Products */

INLINE void UpdateBlock(Column *c, const Column *a, const Column *b, int depth, int lane, int first, int width)
{
  Complexes sum[REGISTER_COLUMNS];
#pragma GCC unroll 8
  for (int j = 0; j < width; j++) sum[j] = Load(c + first + j, lane);
  for (int k = 0; k < depth; k++) {
    const Complexes x = Load(a + k, lane);
#pragma GCC unroll 8
    for (int j = 0; j < width; j++) sum[j] = MinusProduct(sum[j], x, Repeat(b + k, first + j));
  }
#pragma GCC unroll 8
  for (int j = 0; j < width; j++) Store(c + first + j, lane, sum[j]);
}

TARGET static void Update(Column *c, const Column *a, const Column *b, int depth, int columns)
{
  for (int lane = 0; lane < TILE; lane += LANES) {
    if (columns <= TILE / 2)
      UpdateBlock(c, a, b, depth, lane, 0, TILE / 2);
    else
      for (int first = 0; first < TILE; first += REGISTER_COLUMNS)
        UpdateBlock(c, a, b, depth, lane, first, REGISTER_COLUMNS);
  }
}

INLINE void AccumulateBlock(Column *c, const Column *a, const RowTile *row, int count, bool fresh, int lane, int first,
                            int width)
{
  Complexes sum[REGISTER_COLUMNS];
#pragma GCC unroll 8
  for (int j = 0; j < width; j++) sum[j] = fresh ? Zeros() : Load(c + first + j, lane);
  for (const RowTile *g = row; g < row + count; g++, a += TILE) {
    if (g->transposed) {
      for (int k = 0; k < g->depth; k++) {
        const Complexes x = Load(a + k, lane);
#pragma GCC unroll 8
        for (int j = 0; j < width; j++) sum[j] = MinusProduct(sum[j], x, Repeat(g->tile + first + j, k));
      }
    } else {
      for (int k = 0; k < g->depth; k++) {
        const Complexes x = Load(a + k, lane);
#pragma GCC unroll 8
        for (int j = 0; j < width; j++) sum[j] = MinusProduct(sum[j], x, Repeat(g->tile + k, first + j));
      }
    }
  }
#pragma GCC unroll 8
  for (int j = 0; j < width; j++) Store(c + first + j, lane, sum[j]);
}

TARGET static void Accumulate(Column *c, const Column *a, const RowTile *row, int count, int columns, bool fresh)
{
  for (int lane = 0; lane < TILE; lane += LANES) {
    if (columns <= TILE / 2) {
      AccumulateBlock(c, a, row, count, fresh, lane, 0, TILE / 2);
#pragma GCC unroll 8
      for (int j = TILE / 2; j < TILE; j++) Store(c + j, lane, Zeros());
    } else {
      for (int first = 0; first < TILE; first += REGISTER_COLUMNS)
        AccumulateBlock(c, a, row, count, fresh, lane, first, REGISTER_COLUMNS);
    }
  }
}

TARGET static void Scale(Column *c, const Column *factors)
{
  for (int j = 0; j < TILE; j++)
    for (int lane = 0; lane < TILE; lane += LANES) Store(c + j, lane, Times(Load(c + j, lane), Repeat(factors, j)));
}

TARGET static void Combine(Column *c, const Column *a, const Column *b, int size)
{
  for (int lane = 0; lane < TILE; lane += LANES) {
    for (int j = 0; j < size; j++) {
      Complexes sum = Zeros();
      for (int k = 0; k < size; k++) sum = MinusProduct(sum, Load(a + k, lane), Repeat(b + k, j));
      Store(c + j, lane, sum);
    }
  }
}

/* Magnitudes */

typedef int64_t Mask __attribute__((vector_size(sizeof(Vector))));

INLINE Vector Magnitudes(Complexes x)
{
  return (Vector)((Mask)x.re & INT64_MAX) + (Vector)((Mask)x.im & INT64_MAX);
}

INLINE Vector Larger(Vector a, Vector b)
{
  const Mask first = (Mask)(a > b);
  return (Vector)(((Mask)a & first) | ((Mask)b & ~first));
}

/* NaN if `faults` has one. */
INLINE double LargestLane(Vector largest, Vector faults)
{
  double result = 0, fault = 0;
  for (int lane = 0; lane < LANES; lane++) {
    result = largest[lane] > result ? largest[lane] : result;
    fault += faults[lane];
  }
  return result + fault;
}

TARGET static double Largest(const Column *column, const double *weight, int32_t tiles)
{
  Vector largest = Broadcast(0), faults = Broadcast(0); /* a comparison would lose a NaN */
  for (int32_t tile = 0; tile < tiles; tile++) {
    for (int lane = 0; lane < TILE; lane += LANES) {
      const Vector size = Magnitudes(Load(column + tile * TILE, lane)) * *(const Vector *)(weight + tile * TILE + lane);
      largest = Larger(largest, size);
      faults += size * 0;
    }
  }
  return LargestLane(largest, faults);
}

TARGET static void Copy(void *target, const void *source, int32_t columns)
{
  for (int32_t k = 0; k < columns; k++)
    for (int lane = 0; lane < TILE; lane += LANES)
      Store((Column *)target + k, lane, Load((const Column *)source + k, lane));
}

/* Transposition */

/* Lanes [lane, lane + LANES) of every column of the transpose. */
INLINE void LoadTransposed(const Column *tile, int lane, Complexes x[TILE])
{
#pragma GCC unroll 8
  for (int first = 0; first < TILE; first += LANES) {
    Vector re[LANES], im[LANES];
#pragma GCC unroll 8
    for (int j = 0; j < LANES; j++) re[j] = Load(tile + lane + j, first).re;
    TransposeVectors(re);
#pragma GCC unroll 8
    for (int j = 0; j < LANES; j++) im[j] = Load(tile + lane + j, first).im;
    TransposeVectors(im);
#pragma GCC unroll 8
    for (int j = 0; j < LANES; j++) x[first + j] = (Complexes){re[j], im[j]};
  }
}

/* With short vectors a tile is rewritten in several passes, so all but the first must read a copy. */
INLINE const Column *StableSource(const Column *tile, Column copy[TILE])
{
  return (int)LANES == (int)TILE ? tile : memcpy(copy, tile, TILE * sizeof(Column));
}

TARGET static void Transpose(Column *target, const Column *source)
{
  for (int lane = 0; lane < TILE; lane += LANES) {
    Complexes x[TILE];
    LoadTransposed(source, lane, x);
#pragma GCC unroll 8
    for (int j = 0; j < TILE; j++) Store(target + j, lane, x[j]);
  }
}

/* Lanes of `low` whose row is below `split`, and of `high` from there on. The vectors start at row `lane`. */
INLINE Complexes Splice(Complexes low, Complexes high, int lane, int split)
{
  /* From a table, since GCC 12 fails on a comparison of generic vectors here at -O1. */
  static const int64_t ones_then_zeros[2 * TILE] = {-1, -1, -1, -1, -1, -1, -1, -1};
  Mask is_low;
  memcpy(&is_low, ones_then_zeros + TILE - split + lane, sizeof is_low);
  return (Complexes){(Vector)(((Mask)low.re & is_low) | ((Mask)high.re & ~is_low)),
                     (Vector)(((Mask)low.im & is_low) | ((Mask)high.im & ~is_low))};
}

TARGET static void Mirror(Column *tile, const Column *other)
{
  for (int lane = 0; lane < TILE; lane += LANES) {
    Complexes x[TILE];
    LoadTransposed(other, lane, x);
#pragma GCC unroll 8
    for (int j = 1; j < TILE; j++) Store(tile + j, lane, Splice(x[j], Load(tile + j, lane), lane, j));
  }
}

/* Triangular solves */

TARGET static void SolveForward(Column *c, const Column *l, const Column *reciprocals, Column *unscaled)
{
  for (int lane = 0; lane < TILE; lane += LANES) {
    Complexes x[TILE];
#pragma GCC unroll 8
    for (int j = 0; j < TILE; j++) x[j] = Load(c + j, lane);
#pragma GCC unroll 8
    for (int k = 0; k < TILE; k++) {
#pragma GCC unroll 8
      for (int j = k + 1; j < TILE; j++) x[j] = MinusProduct(x[j], x[k], Repeat(l + k, j));
      Store(unscaled + k, lane, x[k]);
      Store(c + k, lane, Times(x[k], Repeat(reciprocals, k)));
    }
  }
}

TARGET static void SolveBackward(Column *c, const Column *l)
{
  Column copy[TILE];
  const Column *source = StableSource(c, copy);
  for (int lane = 0; lane < TILE; lane += LANES) {
    Complexes x[TILE];
    LoadTransposed(source, lane, x);
#pragma GCC unroll 8
    for (int k = TILE - 1; k >= 0; k--) {
#pragma GCC unroll 8
      for (int j = k - 1; j >= 0; j--) x[j] = MinusProduct(x[j], x[k], Repeat(l + j, k));
      Store(c + k, lane, x[k]);
    }
  }
}

/* Diagonal tiles. Whole vectors are computed, and what that leaves above the diagonal is never used. */

INLINE void FactorSides(Column *const tile[2], int sides, int width, Column *reciprocals, double complex *pivots)
{
  *reciprocals = (Column){0};
#pragma GCC unroll 8
  for (int k = 0; k < TILE; k++) {
    if (k == width) break;
    const Complexes pivot = Repeat(tile[0] + k, k);
    const double complex reciprocal = Reciprocal(pivot.re[0], pivot.im[0]);
    const Complexes scale = {Broadcast(creal(reciprocal)), Broadcast(cimag(reciprocal))};
    pivots[k] = CMPLX(pivot.re[0], pivot.im[0]);
    reciprocals->re[k] = creal(reciprocal);
    reciprocals->im[k] = cimag(reciprocal);
    Complexes l[2][TILE / LANES];
    for (int side = 0; side < sides; side++) {
#pragma GCC unroll 8
      for (int lane = k / LANES * LANES; lane < TILE; lane += LANES) {
        const Complexes x = l[side][lane / LANES] = Times(Load(tile[side] + k, lane), scale);
#pragma GCC unroll 8
        for (int j = k + 1; j < TILE; j++)
          Store(tile[side] + j, lane,
                MinusProduct(Load(tile[side] + j, lane), x, Repeat(tile[sides - 1 - side] + k, j)));
      }
    }
    for (int side = 0; side < sides; side++) {
#pragma GCC unroll 8
      for (int lane = k / LANES * LANES; lane < TILE; lane += LANES)
        Store(tile[side] + k, lane, Splice(scale, l[side][lane / LANES], lane, k + 1));
    }
  }
}

TARGET static void FactorDiagonal(Column *const tile[2], int width, Column *reciprocals, double complex *pivots)
{
  Column *const local[2] = {tile[0], tile[1]};
  if (tile[0] == tile[1])
    FactorSides(local, 1, width, reciprocals, pivots);
  else
    FactorSides(local, 2, width, reciprocals, pivots);
}

/* One column at a time from a single copy of each entry. Inverting the tile as a block would leave its two triangles
 * different by rounding, and the recurrence amplifies such a difference. */
INLINE void InvertSides(Column *const tile[2], Column *const factor[2], int sides, int width)
{
  Column sums[2][TILE];
  for (int side = 0; side < sides; side++) Transpose(sums[side], tile[side]);
#pragma GCC unroll 8
  for (int j = TILE - 1; j >= 0; j--) {
    if (j >= width) continue;
    for (int side = 0; side < sides; side++) {
#pragma GCC unroll 8
      for (int lane = j / LANES * LANES; lane < TILE; lane += LANES) {
        Complexes x = Load(sums[side] + j, lane);
#pragma GCC unroll 8
        for (int k = TILE - 1; k > j; k--) x = MinusProduct(x, Load(tile[side] + k, lane), Repeat(factor[side] + j, k));
        Store(tile[side] + j, lane, x);
      }
    }
    const Column *l = factor[0] + j, *row = tile[sides - 1] + j;
    double re = l->re[j] + sums[0][j].re[j], im = l->im[j] + sums[0][j].im[j];
#pragma GCC unroll 8
    for (int k = j + 1; k < TILE; k++) {
      re -= row->re[k] * l->re[k] - row->im[k] * l->im[k];
      im -= row->re[k] * l->im[k] + row->im[k] * l->re[k];
    }
    const int lane = j / LANES * LANES;
    for (int side = 0; side < sides; side++) {
      Column *g = tile[side];
#pragma GCC unroll 8
      for (int k = j + 1; k < TILE; k++)
        Store(g + k, lane, Splice(Repeat(tile[sides - 1 - side] + j, k), Load(g + k, lane), lane, j + 1));
      Store(g + j, lane, Splice((Complexes){Broadcast(re), Broadcast(im)}, Load(g + j, lane), lane, j + 1));
    }
  }
}

TARGET static void InvertDiagonal(Column *const tile[2], Column *const factor[2], int width)
{
  Column *const local[2] = {tile[0], tile[1]}, *const local_factor[2] = {factor[0], factor[1]};
  if (tile[0] == tile[1])
    InvertSides(local, local_factor, 1, width);
  else
    InvertSides(local, local_factor, 2, width);
}

/* Between a child and its parent */

INLINE void Move(Column *target, int target_lane, const Column *source, int source_lane, Route route, bool add)
{
  const Complexes old = add ? Load(target, target_lane) : Zeros();
  const Vector re = Follow(route, (const Vector *)(source->re + source_lane));
  const Vector im = Follow(route, (const Vector *)(source->im + source_lane));
  Store(target, target_lane, add ? (Complexes){old.re + re, old.im + im} : (Complexes){re, im});
}

/* Takes together the rows that share a vector in the child and also in the parent. */
INLINE void Transfer(const TiledFront *parent, int side, const ChildRows *child, bool upward)
{
  const int32_t *parent_row = child->parent_row, panel_width = parent->pivot_tiles * TILE, last = child->end;
  int32_t in_panel = 0;
  for (int32_t begin = child->begin, end; begin < last; begin = end) {
    const int32_t vector = begin & -LANES, parent_vector = parent_row[begin] & -LANES,
                  limit = Min(vector + LANES, last);
    uint64_t sources = 0;
    unsigned used = 0;
    for (end = begin; end < limit && parent_row[end] < parent_vector + LANES; end++) {
      const int own = end - vector, parents = parent_row[end] - parent_vector;
      sources |= (uint64_t)(upward ? own : parents) << 8 * (upward ? parents : own);
      used |= 1U << (upward ? parents : own);
    }
    const Route route = MakeRoute(sources, used);
    while (in_panel < end && parent_row[in_panel] < panel_width) in_panel++;

    const int lane = vector & (TILE - 1), parent_lane = parent_vector & (TILE - 1);
    Column *strip = child->update + TriangleColumns(begin / TILE);
    if (!upward && begin % TILE == 0) memset(strip + begin, 0, TILE * sizeof(Column));
    /* The first `in_panel` columns go to the parent's panel (part 0), and the rest to its update. */
    for (int part = 0; part < (in_panel < end ? 2 : 1); part++) {
      Column *parent_strip =
          part ? UpdateStrip(parent, side, parent_vector / TILE) : PanelStrip(parent, side, parent_vector / TILE);
      const int32_t from = part ? in_panel : 0, to = part ? end : in_panel, shift = part ? panel_width : 0;
      if (upward)
        for (int32_t j = from; j < to; j++)
          Move(parent_strip + (parent_row[j] - shift), parent_lane, strip + j, lane, route, true);
      else if (begin == vector)
        for (int32_t j = from; j < to; j++)
          Move(strip + j, lane, parent_strip + (parent_row[j] - shift), parent_lane, route, false);
      else
        for (int32_t j = from; j < to; j++)
          Move(strip + j, lane, parent_strip + (parent_row[j] - shift), parent_lane, route, true);
    }
  }
}

TARGET static void ExtendAdd(const TiledFront *parent, int side, const ChildRows *child)
{
  Transfer(parent, side, child, true);
}

TARGET static void Extract(const TiledFront *parent, int side, const ChildRows *child)
{
  /* Short vectors do not reach all the padding of the last strip. */
  const int32_t strip = child->end / TILE;
  if ((int)LANES < (int)TILE && child->end % TILE)
    memset(child->update + TriangleColumns(strip), 0, (size_t)strip * TILE * sizeof(Column));
  Transfer(parent, side, child, false);
}

#include "selinv/kernels/real_template.h"
#include "selinv/kernels/stripe_template.h"
#include SCREENED_KERNELS

const Kernels KERNELS = {.update = Update,
                         .update_real = UpdateReal,
                         .update_screened = UpdateScreened,
                         .accumulate_screened = AccumulateScreened,
                         .coarsen = Coarsen,
                         .update_roughly = UpdateRoughly,
                         .coarsen_real = CoarsenReal,
                         .update_roughly_real = UpdateRoughlyReal,
                         .factor_diagonal = FactorDiagonal,
                         .solve_forward = SolveForward,
                         .accumulate = Accumulate,
                         .solve_backward = SolveBackward,
                         .invert_diagonal = InvertDiagonal,
                         .scale = Scale,
                         .combine = Combine,
                         .largest = Largest,
                         .copy = Copy,
                         .transpose = Transpose,
                         .mirror = Mirror,
                         .extend_add = ExtendAdd,
                         .extract = Extract,
                         .write_stripe = WriteStripe,
                         .read_stripe = ReadStripe};
