#include "problems.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
  int32_t row, column;
  double complex value;
} Triplet;

typedef struct {
  Triplet *triplets;
  int64_t count, capacity;
  SelinvSymmetry symmetry;
  uint64_t random;
} Builder;

static int32_t Below(Builder *builder, int32_t bound)
{
  return (int32_t)(RandomUniform(&builder->random) * bound);
}

static void Couple(Builder *builder, int32_t i, int32_t j)
{
  if (builder->count + 2 > builder->capacity) {
    builder->capacity = 2 * builder->capacity + 2;
    Triplet *grown = realloc(builder->triplets, (size_t)builder->capacity * sizeof(Triplet));
    assert_non_null(grown);
    builder->triplets = grown;
  }
  const double re = RandomUniform(&builder->random) - 0.5, im = RandomUniform(&builder->random) - 0.5;
  const double complex value = CMPLX(re, builder->symmetry == SELINV_SYMMETRIC ? 0 : im);
  builder->triplets[builder->count++] = (Triplet){i, j, value};
  builder->triplets[builder->count++] = (Triplet){j, i, conj(value)};
}

static void CoupleRanges(Builder *builder, int32_t begin, int32_t end, int32_t other_begin, int32_t other_end)
{
  for (int32_t i = begin; i < end; i++)
    for (int32_t j = other_begin; j < other_end && j < i; j++) Couple(builder, i, j);
}

static void CoupleSites(Builder *builder, int32_t n)
{
  int32_t *start = calloc((size_t)n + 1, sizeof *start);
  assert_non_null(start);
  for (int32_t site = 0; start[site] < n; site++) {
    start[site + 1] = (int32_t)fmin(n, start[site] + 1 + Below(builder, 13));
    for (int k = 0; k < 3; k++) {
      const int32_t other = k ? Below(builder, site) : site;
      CoupleRanges(builder, start[site], start[site + 1], start[other], start[other + 1]);
    }
  }
  free(start);
}

static void CoupleRow(Builder *builder, Shape shape, int32_t n, int32_t i)
{
  const int32_t side = (int32_t)sqrt(n);
  Couple(builder, i, i);
  if (shape == SHAPE_DENSE) CoupleRanges(builder, i, i + 1, 0, n);
  if (shape == SHAPE_CLIQUES) CoupleRanges(builder, i, i + 1, i < n - n / 3 ? 0 : n / 3, n);
  if (shape == SHAPE_CHAIN && i > 0) Couple(builder, i, i - 1);
  for (int32_t step = 1; shape == SHAPE_RING && step <= n / 8; step++) Couple(builder, i, (i + step) % n);
  if (shape == SHAPE_ARROW) Couple(builder, i, n / 2);
  if (shape == SHAPE_TREE) Couple(builder, i, Below(builder, i));
  for (int k = 0; k < 2; k++) {
    if (shape == SHAPE_RANDOM) Couple(builder, i, Below(builder, n));
    if (shape == SHAPE_ISLANDS) Couple(builder, i, i - 5 * Below(builder, i / 5 + 1));
    if (shape == SHAPE_TORUS && i < side * side)
      Couple(builder, i, k ? (i + side) % (side * side) : i - i % side + (i + 1) % side);
  }
}

static int CompareTriplets(const void *first, const void *second)
{
  const Triplet *a = first, *b = second;
  return a->row != b->row ? a->row - b->row : a->column - b->column;
}

Problem ProblemCreate(Shape shape, int32_t n, SelinvSymmetry symmetry, double complex shift, uint64_t seed)
{
  Builder builder = {.symmetry = symmetry, .random = seed};
  for (int32_t i = 0; i < n; i++) CoupleRow(&builder, shape, n, i);
  if (shape == SHAPE_BLOCKS) CoupleSites(&builder, n);
  qsort(builder.triplets, (size_t)builder.count, sizeof(Triplet), CompareTriplets);

  int64_t *row_start = calloc((size_t)n + 1, sizeof *row_start), entries = 0;
  int32_t *column = calloc((size_t)builder.count, sizeof *column);
  double complex *values = calloc((size_t)builder.count, sizeof *values);
  assert_true(row_start && column && values);
  const double scale = sqrt((double)n / (double)builder.count);
  for (const Triplet *t = builder.triplets; t < builder.triplets + builder.count; t++) {
    if (t == builder.triplets || CompareTriplets(t, t - 1)) column[entries++] = t->column;
    values[entries - 1] += t->value; /* sums of a few multiples of 2^-53, so nearly always exact in any order */
    row_start[t->row + 1] = entries;
  }
  for (int32_t i = 0; i < n; i++)
    for (int64_t e = row_start[i]; e < row_start[i + 1]; e++)
      values[e] = column[e] == i ? scale * creal(values[e]) - shift : scale * values[e];
  for (int32_t i = 0; shape == SHAPE_RING && i < n; i++)
    for (int64_t e = row_start[i]; e < row_start[i + 1]; e++)
      if (column[e] != i) values[e] *= exp(-fmin(abs(column[e] - i), n - abs(column[e] - i)) / 4) / scale;
  free(builder.triplets);
  return (Problem){{n, 0, n, row_start, column}, symmetry, entries, values};
}

void ProblemDestroy(Problem *problem)
{
  free((void *)problem->pattern.row_start);
  free((void *)problem->pattern.column);
  free(problem->values);
}
