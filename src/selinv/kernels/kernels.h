/* The arithmetic on single tiles, as a table that each CPU family fills in from kernels_template.h. In the formulas
 * x(i, j) is lane i of Column j. A pair of tiles holds one for each side of the front. */
#pragma once

#include "selinv/base/selinv_types.h"
#include "selinv/base/tuning.h"
#include "selinv/kernels/tile.h"

#include <string.h>

#if defined(__x86_64__) && defined(__GNUC__)
#define SELINV_X86 1
#endif

/* One tile of a row of the inverse. Right of the diagonal it is stored transposed, in the other side. */
typedef struct {
  const Column *tile;
  int depth; /* its columns that are not padding */
  bool transposed;
} RowTile;

/* A tile in single precision. The order of its entries is the kernel family's own. */
typedef struct {
  _Alignas(64) float column[TILE][2 * TILE];
} RoughTile;

/* About 16 log2 of a tile's largest entry, so that sizes add in a product. One that single precision might not hold is
 * given a size that no partner makes small. */
typedef int16_t TileSize;
enum { LARGEST_ROUGH_SIZE = 16 * 40, HUGE_SIZE = 8000, RUN_TILES = 16 };

/* From the bits of a positive float: its exponent, and the first four of its mantissa. */
static inline TileSize SizeOfBits(int32_t bits)
{
  const int size = (bits >> 19) - 16 * 127;
  return (TileSize)(size > LARGEST_ROUGH_SIZE ? HUGE_SIZE : size);
}

static inline TileSize SizeOfMagnitude(double magnitude)
{
  const float rounded = (float)magnitude;
  int32_t bits;
  memcpy(&bits, &rounded, sizeof bits);
  return SizeOfBits(bits & INT32_MAX);
}

/* Rows [begin, end) of one side of a child's update, and the row of the parent's front for each of the child's. */
typedef struct {
  Column *update;
  const int32_t *parent_row;
  int32_t begin, end;
} ChildRows;

/* Adjoining rows of some columns of a strip. */
typedef struct {
  Column *strip;
  const int32_t *offset; /* of each column, in Columns */
  int32_t columns;
  int lane, rows;
} Stripe;

/* How exactly numbers travel: not at all up to the first size, and up to the second in single precision. */
typedef struct {
  double negligible, rough;
  double unit; /* of those that are rounded */
  bool is_real;
} Fidelity;

/* The most that a stripe takes in a message. */
static inline int StripeBytes(int rows, int32_t columns)
{
  return 2 * (int)sizeof(double) * rows * columns + TileCount(columns);
}

/* In bytes. Whole vectors are moved, which reach so far beyond either end of a message, and beyond a stripe. */
enum { STRIPE_OVERRUN = TILE * sizeof(double) };

typedef struct {
  /* c(i, j) -= sum over k < depth of a(i, k) b(j, k), for at least j < columns. */
  void (*update)(Column *c, const Column *a, const Column *b, int depth, int columns);

  /* The same on the real parts alone. */
  void (*update_real)(Column *c, const Column *a, const Column *b, int depth, int columns);

  /* `update` and `accumulate`, where an imaginary part need be no more exact than the real part beside it. A row's
   * transposed tiles come last. */
  void (*update_screened)(Column *c, const Column *a, const Column *b, int depth, int columns);
  void (*accumulate_screened)(Column *c, const Column *a, const RowTile *row, int count, int columns, bool fresh);

  /* Rounds scale x tile, for products that read it straight or else transposed, and returns its size. */
  TileSize (*coarsen)(RoughTile *rough, const Column *tile, double scale, bool transposed);

  /* c -= unit x a[k] b[k]^T for each bit k of `straight`, and unit x a[k] b[k] for each of `transposed`. */
  void (*update_roughly)(Column *c, const RoughTile *a, const RoughTile *b, unsigned straight, unsigned transposed,
                         double unit);

  /* Those two for the factor of a real matrix, whose rough copies are the real parts as they are. */
  TileSize (*coarsen_real)(RoughTile *rough, const Column *tile, double scale, bool transposed);
  void (*update_roughly_real)(Column *c, const RoughTile *a, const RoughTile *b, unsigned straight, unsigned transposed,
                              double unit);

  /* Factors a diagonal tile in place, as unit triangles with the reciprocal pivots on the diagonal. */
  void (*factor_diagonal)(Column *const tile[2], int width, Column *reciprocals, double complex *pivots);

  /* unscaled = c l^-T for the unit lower triangle l, then c = unscaled diag(reciprocals). */
  void (*solve_forward)(Column *c, const Column *l, const Column *reciprocals, Column *unscaled);

  /* c(i, j) -= sum over k of a(i, k) g(j, k) for j < columns, where g is the `count` tiles of `row` side by side.
   * If `fresh`, c starts from zero. */
  void (*accumulate)(Column *c, const Column *a, const RowTile *row, int count, int columns, bool fresh);

  /* c = c^T l^-1 for the unit lower triangle l. */
  void (*solve_backward)(Column *c, const Column *l);

  /* Finishes the recurrence inside a diagonal tile. On entry `tile` has the transposed sums over all later tiles, and
   * on return the whole tile of the inverse. `factor` is what factor_diagonal left. */
  void (*invert_diagonal)(Column *const tile[2], Column *const factor[2], int width);

  /* c = c diag(factors). */
  void (*scale)(Column *c, const Column *factors);

  /* c(i, j) = -sum over k of a(i, k) b(j, k), for j and k below `size`. */
  void (*combine)(Column *c, const Column *a, const Column *b, int size);

  /* The largest weight(i) (|Re| + |Im|) in a column that has one Column in each of `tiles` adjoining tiles. It is NaN
   * if an entry is not finite. */
  double (*largest)(const Column *column, const double *weight, int32_t tiles);

  /* For a tile or a few, which memcpy would move with an instruction that is slow to start. */
  void (*copy)(void *target, const void *source, int32_t columns);

  void (*transpose)(Column *target, const Column *source);

  /* Fills the upper triangle of `tile` from the lower one of `other`, which may be the same tile. */
  void (*mirror)(Column *tile, const Column *other);

  /* Add the child's rows to the parent, and copy them from it. For the copy, `begin` is the first row of a strip. */
  void (*extend_add)(const TiledFront *parent, int side, const ChildRows *child);
  void (*extract)(const TiledFront *parent, int side, const ChildRows *child);

  /* Append a stripe to a message, and add to it or replace it from one. Both return the next place in the message. */
  char *(*write_stripe)(const Stripe *stripe, const Fidelity *fidelity, char *next);
  const char *(*read_stripe)(const Stripe *stripe, const Fidelity *fidelity, bool adds, const char *next);
} Kernels;

extern const Kernels selinv_portable_kernels, selinv_avx2_kernels, selinv_avx512_kernels;

/* The table of a family that SelinvKernelsAvailable admits. */
const Kernels *KernelsOfFamily(SelinvKernels family);
