/* How a front that belongs to one rank is stored.
 *
 * The front is cut into 8 x 8 tiles, and its pivots and its boundary are each padded with zeros to whole tiles. Only
 * the tiles on and below the diagonal are kept, one row of tiles (a strip) after another, so a strip is an array of
 * Columns that the kernels read without packing. The pivot columns form the panel, which stays as part of the factor.
 * The rest is the update, which passes between the front and its parent.
 *
 * An unsymmetric front has a second side that holds the upper triangle, transposed. Every step on one side takes its
 * second operand from the other, and a symmetric front is its own other side. That is all that LU adds to LDL^T. */
#pragma once

#include "selinv/base/selinv_types.h"

enum { TILE = 8 };

typedef struct {
  _Alignas(64) double re[TILE];
  double im[TILE];
} Column;

static inline double complex ColumnGet(const Column *column, int lane)
{
  return CMPLX(column->re[lane], column->im[lane]);
}

static inline void ColumnSet(Column *column, int lane, double complex value)
{
  column->re[lane] = creal(value);
  column->im[lane] = cimag(value);
}

typedef struct {
  Column *panel[2], *update[2]; /* of each side; the same twice when there is one */
  int sides;
  int32_t pivots, boundary;
  int32_t pivot_tiles, tiles; /* along an edge */
} TiledFront;

static inline int32_t Min(int32_t a, int32_t b)
{
  return a < b ? a : b;
}

static inline int32_t TileCount(int32_t rows)
{
  return (rows + TILE - 1) / TILE;
}

/* Columns in the first `strips` strips of an update. */
static inline int64_t TriangleColumns(int64_t strips)
{
  return strips * (strips + 1) * (TILE / 2);
}

/* Columns in the first `strips` strips of a panel. */
static inline int64_t PanelColumns(int32_t pivot_tiles, int32_t strips)
{
  const int32_t triangle = Min(strips, pivot_tiles);
  return TriangleColumns(triangle) + (int64_t)(strips - triangle) * pivot_tiles * TILE;
}

static inline Column *PanelStrip(const TiledFront *front, int side, int32_t row)
{
  return front->panel[side] + PanelColumns(front->pivot_tiles, row);
}

static inline Column *UpdateStrip(const TiledFront *front, int side, int32_t row)
{
  return front->update[side] + TriangleColumns(row - front->pivot_tiles);
}

static inline Column *FrontTile(const TiledFront *front, int side, int32_t row, int32_t column)
{
  return column < front->pivot_tiles ? PanelStrip(front, side, row) + column * TILE
                                     : UpdateStrip(front, side, row) + (column - front->pivot_tiles) * TILE;
}

/* Forced inline, or GCC finds that the function has no effect and drops the calls. */
static inline __attribute__((always_inline)) void PrefetchColumns(const Column *columns, int count)
{
  for (int k = 0; k < count; k++) {
    __builtin_prefetch(columns[k].re, 0, 2);
    __builtin_prefetch(columns[k].im, 0, 2);
  }
}

/* The rows of a strip that are not padding. */
static inline int StripRows(const TiledFront *front, int32_t row)
{
  return Min(TILE, row < front->pivot_tiles ? front->pivots - row * TILE
                                            : front->boundary - (row - front->pivot_tiles) * TILE);
}
