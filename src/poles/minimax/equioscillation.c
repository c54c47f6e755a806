/* With r = N / D, both partial fractions on the guessed poles, the conditions N - (f +- level) D = 0 are an
 * eigenproblem for the level. Its smallest eigenvalue is the one whose D keeps its sign, and inverse iteration finds
 * it. LAPACK has no extended precision, hence the small LU here. */
#include "poles/minimax/equioscillation.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum { MOST_POINTS = 4 * RATIONAL_MOST_POLES + 2, MOST_PASSES = 3 };

/* The share of the level by which the errors at the points may differ. */
static const Wide level_spread = 2e-3L;

/* The unknowns are the coefficients of D, then those of N, whose constant comes last so that it can be left out. */
typedef struct {
  int points, terms;
  Wide *basis;  /* points x terms: real and imaginary parts for each pole, then 1 */
  Wide *matrix; /* points x points, by rows */
  int row[MOST_POINTS];
} System;

static Wide Dot(const Wide *a, const Wide *b, int length)
{
  Wide even = 0, odd = 0;
  for (int i = 1; i < length; i += 2) {
    even += a[i - 1] * b[i - 1];
    odd += a[i] * b[i];
  }
  return even + odd + (length % 2 ? a[length - 1] * b[length - 1] : 0);
}

static Wide *Row(const System *system, int i)
{
  return system->matrix + system->row[i] * system->points;
}

static void Assemble(System *system, const double *x, const Wide *f, const Rational *r, Wide shift)
{
  for (int i = 0; i < system->points; i++) {
    system->row[i] = i;
    Wide *basis = system->basis + i * system->terms, *row = Row(system, i);
    for (int j = 0; j < r->count; j++) {
      const WideComplex term = cimagl(r->pole[j]) * WideReciprocal(x[i] - r->pole[j]);
      basis[2 * j] = creall(term);
      basis[2 * j + 1] = -cimagl(term);
    }
    basis[system->terms - 1] = 1;
    const Wide target = f[i] + (i % 2 ? -shift : shift);
    for (int j = 0; j < system->points; j++) row[j] = j < system->terms ? -target * basis[j] : basis[j - system->terms];
  }
}

/* LU with row pivoting, a column at a time: dot products keep the slow extended stores out of the inner loop. */
static bool Factor(System *system)
{
  const int n = system->points;
  Wide column[MOST_POINTS];
  for (int j = 0; j < n; j++) {
    int pivot = j;
    for (int i = 0; i < n; i++) {
      Wide *row = Row(system, i);
      column[i] = row[j] -= Dot(row, column, i < j ? i : j);
      if (i > j && fabsl(column[i]) > fabsl(column[pivot])) pivot = i;
    }
    const int displaced = system->row[j];
    system->row[j] = system->row[pivot];
    system->row[pivot] = displaced;
    /* A last pivot of zero only says that the shift is exact. */
    if (j == n - 1 && Row(system, j)[j] == 0) Row(system, j)[j] = 1e-30L;
    const Wide diagonal = Row(system, j)[j];
    if (!(fabsl(diagonal) > 0)) return false;
    for (int i = j + 1; i < n; i++) Row(system, i)[j] /= diagonal;
  }
  return true;
}

static void Solve(const System *system, const Wide *right, Wide *solution)
{
  const int n = system->points;
  for (int i = 0; i < n; i++) solution[i] = right[system->row[i]] - Dot(Row(system, i), solution, i);
  for (int i = n - 1; i >= 0; i--) {
    const Wide *row = Row(system, i);
    solution[i] = (solution[i] - Dot(row + i + 1, solution + i + 1, n - 1 - i)) / row[i];
  }
}

/* After each solve the error at point i is +-(shift + old D_i / new D_i). Returns the level. */
static Wide Iterate(const System *system, Wide shift, Wide *solution)
{
  Wide right[MOST_POINTS], level = shift;
  for (int i = 0; i < system->points; i++) right[i] = i % 2 ? -1 : 1;
  for (int iteration = 0; iteration < 30 + system->points / 2; iteration++) {
    Solve(system, right, solution);
    Wide least = INFINITY, most = -INFINITY;
    for (int i = 0; i < system->points; i++) {
      const Wide denominator = (i % 2 ? -1 : 1) * Dot(system->basis + i * system->terms, solution, system->terms);
      const Wide excess = right[i] / denominator;
      if (excess < least) least = excess;
      if (excess > most) most = excess;
      right[i] = denominator / solution[system->terms - 1];
    }
    level = shift + (least + most) / 2;
    if (most - least < level_spread * fabsl(level)) break;
  }
  return level;
}

static void Unpack(const Rational *guess, const Wide *coefficient, bool constant, Rational *r)
{
  r->count = guess->count;
  r->constant = constant ? coefficient[2 * r->count] : 0;
  for (int j = 0; j < r->count; j++) {
    r->pole[j] = guess->pole[j];
    r->weight[j] = cimagl(r->pole[j]) * (coefficient[2 * j] + I * coefficient[2 * j + 1]);
  }
}

/* D loses as many digits as its size varies over the points, which it does when the poles were guessed badly. */
static bool LostDigits(const System *system, const Wide *solution, Wide level)
{
  Wide least = INFINITY, most = 0;
  for (int i = 0; i < system->points; i++) {
    const Wide size = fabsl(Dot(system->basis + i * system->terms, solution, system->terms));
    if (size < least) least = size;
    if (size > most) most = size;
  }
  return most > 100 * least && most * LDBL_EPSILON > 1e-3L * least * fabsl(level);
}

PoleStatus EquioscillationSolve(const double *x, const Wide *f, bool decaying, Rational *r, Wide *level)
{
  System system = {.points = EquioscillationPoints(r->count, decaying), .terms = 2 * r->count + 1};
  system.basis = malloc((size_t)system.points * (system.terms + system.points) * sizeof(Wide));
  if (!system.basis) return POLE_NO_MEMORY;
  system.matrix = system.basis + system.points * system.terms;
  const Wide shift = *level;
  bool solved = false;
  for (int pass = 0; pass < MOST_PASSES; pass++) {
    Assemble(&system, x, f, r, shift);
    solved = Factor(&system);
    if (!solved) break;
    Wide solution[MOST_POINTS] = {0};
    Rational numerator, denominator;
    *level = Iterate(&system, shift, solution);
    Unpack(r, solution, true, &denominator);
    Unpack(r, solution + system.terms, !decaying, &numerator);
    solved = RationalDivide(&numerator, &denominator, r);
    if (!solved || !LostDigits(&system, solution, *level)) break;
  }
  free(system.basis);
  return solved ? POLE_OK : POLE_NOT_REACHED;
}
