/* Shared fronts, one block of pivots at a time. ScaLAPACK has no factorisation without pivoting, so the rank that
 * holds a diagonal block treats it alone, and PBLAS does the rest. Each triangle gets the square root of the pivot,
 * which makes the symmetric update a plain L L^T. */
#include "selinv/shared/block_cyclic.h"

#include "selinv/shared/scalapack.h"

#include <string.h>

static const double complex one = 1, minus_one = -1, zero = 0;
static const int unit = 1;

typedef struct {
  double complex *numbers;
  int row, column; /* from one */
  Descriptor descriptor;
} Submatrix;

#define PASS(matrix) (matrix).numbers, &(matrix).row, &(matrix).column, &(matrix).descriptor

/* The front split at a block of pivots. */
typedef struct {
  int first, width, rest;
  Submatrix diagonal, below, right, trailing;
  bool in_row, in_column; /* of the grid that holds the block */
  int local_row, local_column;
} BlockStep;

void CopyBlock(int rows, int columns, const double complex *source, int source_stride, double complex *target,
               int target_stride)
{
  for (int64_t j = 0; j < columns; j++)
    memcpy(target + j * target_stride, source + j * source_stride, (size_t)rows * sizeof *source);
}

static Submatrix Shifted(Submatrix matrix, int rows, int columns)
{
  matrix.row += rows;
  matrix.column += columns;
  return matrix;
}

static BlockStep StepAt(const CyclicFront *front, int first)
{
  const Cycle rows = front->cyclic.rows, columns = front->cyclic.columns;
  const int width = Min(rows.block, front->pivots - first), stride = front->local_rows > 0 ? front->local_rows : 1;
  const Submatrix diagonal = {front->numbers,
                              first + 1,
                              first + 1,
                              {1, front->context, front->size, front->size, rows.block, columns.block, 0, 0, stride}};
  return (BlockStep){first,
                     width,
                     front->size - first - width,
                     diagonal,
                     Shifted(diagonal, width, 0),
                     Shifted(diagonal, 0, width),
                     Shifted(diagonal, width, width),
                     CycleOwner(rows, first) == rows.own,
                     CycleOwner(columns, first) == columns.own,
                     CycleLocal(rows, first),
                     CycleLocal(columns, first)};
}

static double complex *Local(const CyclicFront *front, int row, int column)
{
  return front->numbers + row + (int64_t)column * front->local_rows;
}

static void FactorBlock(const CyclicFront *front, const BlockStep *step, PivotStatistics *statistics)
{
  const int stride = front->local_rows;
  for (int j = 0; j < step->width; j++) {
    double complex *pivot = Local(front, step->local_row + j, step->local_column + j);
    const int rest = step->width - j - 1;
    PivotStatisticsAdd(statistics, pivot, 1);
    *pivot = csqrt(*pivot);
    const double complex scale = 1 / *pivot;
    for (int64_t k = 1; k <= rest; k++) {
      pivot[k] *= scale;
      pivot[k * stride] = front->sides == 1 ? pivot[k] : pivot[k * stride] * scale;
    }
    if (rest) zgeru_(&rest, &rest, &minus_one, pivot + 1, &unit, pivot + stride, &stride, pivot + stride + 1, &stride);
  }
}

/* Subtracts the terms of the first `depth` pivots from a block of the front. */
static void Update(const CyclicFront *front, Submatrix block, int rows, int columns, int depth)
{
  Submatrix left = block, above = block;
  left.column = above.row = 1;
  if (depth == 0) return;
  if (front->sides == 2) {
    pzgemm_("N", "N", &rows, &columns, &depth, &minus_one, PASS(left), PASS(above), &one, PASS(block));
  } else if (depth == front->pivots) {
    pzsyrk_("L", "N", &rows, &depth, &minus_one, PASS(left), &one, PASS(block));
  } else {
    pzgemm_("N", "T", &rows, &columns, &depth, &minus_one, PASS(left), PASS(left), &one, PASS(block));
  }
}

/* Left-looking, because PBLAS is quicker at a deep product than at many shallow ones. */
void CyclicFactor(const CyclicFront *front, PivotStatistics *statistics)
{
  for (int first = 0; first < front->pivots; first += front->cyclic.rows.block) {
    const BlockStep s = StepAt(front, first);
    Update(front, s.diagonal, s.width + s.rest, s.width, first);
    if (s.in_row && s.in_column) FactorBlock(front, &s, statistics);
    if (s.rest == 0) break;
    pztrsm_("R", "U", "N", "N", &s.rest, &s.width, &one, PASS(s.diagonal), PASS(s.below));
    if (front->sides == 2) {
      Update(front, s.right, s.width, s.rest, first);
      pztrsm_("L", "L", "N", "N", &s.width, &s.rest, &one, PASS(s.diagonal), PASS(s.right));
    }
    if (first + s.width == front->pivots) Update(front, s.trailing, s.rest, s.rest, front->pivots);
  }
}

/* Scratch space with the distribution of `matrix`, cut down to the step's block row, block column or both. */
static Submatrix Scratch(const CyclicFront *front, const BlockStep *step, Submatrix matrix, bool one_row,
                         bool one_column, double complex *numbers)
{
  matrix.numbers = numbers;
  if (one_row) {
    matrix.row = 1;
    matrix.descriptor.rows = matrix.descriptor.stride = step->width;
    matrix.descriptor.first_row_owner = CycleOwner(front->cyclic.rows, step->first);
  }
  if (one_column) {
    matrix.column = 1;
    matrix.descriptor.columns = step->width;
    matrix.descriptor.first_column_owner = CycleOwner(front->cyclic.columns, step->first);
  }
  return matrix;
}

/* Inverts below and right of the block. The sums over those rows and columns that the block itself needs, G L and
 * U G negated, go to `sums`. */
static void InvertBesideBlock(const CyclicFront *front, const BlockStep *s, double complex *const sums[2],
                              double complex *spare)
{
  const Submatrix l = Scratch(front, s, s->below, false, true, spare);
  const Submatrix u = Scratch(front, s, s->right, true, false, spare + (int64_t)s->width * front->local_rows);
  const Submatrix lower = Scratch(front, s, s->diagonal, true, true, sums[0]);
  const Submatrix upper = Scratch(front, s, s->diagonal, true, true, sums[1]);
  const int stride = front->local_rows;
  if (s->in_column) CopyBlock(stride, s->width, Local(front, 0, s->local_column), stride, l.numbers, stride);
  /* pzgemm is the quicker but needs both triangles, and the inverse on a boundary arrives as one. */
  const bool one_triangle = front->sides == 1 && front->size > front->pivots;
  if (one_triangle)
    pzsymm_("L", "L", &s->rest, &s->width, &minus_one, PASS(s->trailing), PASS(l), &zero, PASS(s->below));
  else
    pzgemm_("N", "N", &s->rest, &s->width, &s->rest, &minus_one, PASS(s->trailing), PASS(l), &zero, PASS(s->below));
  pztrsm_("R", "L", "N", "N", &s->rest, &s->width, &one, PASS(s->diagonal), PASS(s->below));
  if (front->sides == 1) {
    pzgemm_("T", "N", &s->width, &s->width, &s->rest, &minus_one, PASS(s->below), PASS(l), &zero, PASS(lower));
    if (!one_triangle) pztranu_(&s->width, &s->rest, &one, PASS(s->below), &zero, PASS(s->right));
    return;
  }
  if (s->in_row) CopyBlock(s->width, front->local_columns, Local(front, s->local_row, 0), stride, u.numbers, s->width);
  pzgemm_("N", "N", &s->width, &s->rest, &s->rest, &minus_one, PASS(u), PASS(s->trailing), &zero, PASS(s->right));
  pztrsm_("L", "U", "N", "N", &s->width, &s->rest, &one, PASS(s->diagonal), PASS(s->right));
  pzgemm_("N", "N", &s->width, &s->width, &s->rest, &minus_one, PASS(s->right), PASS(l), &zero, PASS(lower));
  pzgemm_("N", "N", &s->width, &s->width, &s->rest, &minus_one, PASS(u), PASS(s->below), &zero, PASS(upper));
}

static void InvertBlock(const CyclicFront *front, const BlockStep *step, double complex *const sums[2],
                        double complex *factor)
{
  const int stride = front->local_rows, width = step->width;
  CopyBlock(width, width, Local(front, step->local_row, step->local_column), stride, factor, width);
  for (int j = width - 1; j >= 0; j--) {
    double complex *g = Local(front, step->local_row + j, step->local_column + j);
    double complex *column = sums[0] + j * (width + 1), *row = sums[1] + j * (width + 1);
    const double complex *l = factor + j * (width + 1), scale = 1 / *l;
    const int rest = width - j - 1;
    if (rest) zgemv_("N", &rest, &rest, &minus_one, g + stride + 1, &stride, l + 1, &unit, &one, column + 1, &unit, 1);
    if (rest && front->sides == 2)
      zgemv_("T", &rest, &rest, &minus_one, g + stride + 1, &stride, l + width, &width, &one, row + width, &width, 1);
    double complex diagonal = scale + *column;
    for (int64_t k = 1; k <= rest; k++) {
      g[k] = column[k] * scale;
      g[k * stride] = front->sides == 1 ? g[k] : row[k * width] * scale;
      diagonal -= g[k * stride] * l[k];
    }
    *g = diagonal * scale;
  }
}

void CyclicInvert(const CyclicFront *front)
{
  const int block = front->cyclic.rows.block, area = block * block;
  double complex *const sums[2] = {front->scratch, front->scratch + area};
  for (int first = (front->pivots - 1) / block * block; first >= 0; first -= block) {
    const BlockStep step = StepAt(front, first);
    memset(front->scratch, 0, 2 * (size_t)area * sizeof(double complex));
    if (step.rest) InvertBesideBlock(front, &step, sums, front->scratch + 3 * area);
    if (step.in_row && step.in_column) InvertBlock(front, &step, sums, front->scratch + 2 * area);
  }
}
