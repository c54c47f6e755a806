/* Jacobi's method finds the small levels of a graded matrix to their own precision, which QR does not. With the rows in
 * order of size, the reduction by the overlap's Cholesky factor keeps the grading. */
#include "reference.h"

#include <float.h>
#include <lapacke.h>
#include <math.h>

static const double SEPARATE_WALL = 1e9; /* in a long chain: its coupling then changes nothing */

static void *Allocate(size_t count, size_t size)
{
  void *zeros = calloc(count, size);
  if (!zeros) abort();
  return zeros;
}

static void Order(int n, const long double key[], int order[])
{
  for (int i = 0; i < n; i++) {
    int at = i;
    for (; at > 0 && key[order[at - 1]] > key[i]; at--) order[at] = order[at - 1];
    order[at] = i;
  }
}

static Wide Times(Wide a, Wide b)
{
  return __builtin_complex(creall(a) * creall(b) - cimagl(a) * cimagl(b),
                           creall(a) * cimagl(b) + cimagl(a) * creall(b));
}

static void Mix(Wide *p, Wide *q, long double cosine, Wide sine)
{
  const Wide old = *p;
  *p = cosine * old - Times(conjl(sine), *q);
  *q = Times(sine, old) + cosine * *q;
}

/* Returns false if the entry was negligible. */
static bool Rotate(int n, Wide *a, Wide *vector, int p, int q)
{
  const long double size = cabsl(a[p * n + q]), first = creall(a[p * n + p]), second = creall(a[q * n + q]);
  if (size <= 1e-3L * LDBL_EPSILON * fminl(fabsl(first), fabsl(second)) || size < 1e-80L) return false;
  const long double ratio = (second - first) / (2 * size),
                    tangent = copysignl(1, ratio) / (fabsl(ratio) + sqrtl(1 + ratio * ratio));
  const long double cosine = 1 / sqrtl(1 + tangent * tangent);
  const Wide sine = tangent * cosine / size * a[p * n + q];
  for (int i = 0; i < n; i++) {
    Mix(&vector[p * n + i], &vector[q * n + i], cosine, sine);
    if (i == p || i == q) continue;
    Mix(&a[i * n + p], &a[i * n + q], cosine, sine);
    a[p * n + i] = conjl(a[i * n + p]);
    a[q * n + i] = conjl(a[i * n + q]);
  }
  a[p * n + p] = first - tangent * size;
  a[q * n + q] = second + tangent * size;
  a[p * n + q] = a[q * n + p] = 0;
  return true;
}

/* Makes the basis orthonormal by Gram and Schmidt, smallest energy first, and transforms H to it. */
static void Orthonormalise(const HardProblem *problem, Wide *a, Wide *vector)
{
  const int n = problem->n;
  int *order = Allocate(n, sizeof *order);
  long double *size = Allocate(n, sizeof *size);
  Wide *s = Allocate((size_t)n * n, sizeof *s);
  for (int k = 0; k < n * n; k++) {
    vector[k] = k % (n + 1) == 0;
    a[k] = problem->h[k];
    s[k] = problem->s ? problem->s[k] : vector[k];
  }
  for (int i = 0; i < n; i++) size[i] = cabsl(a[i * n + i] / s[i * n + i]);
  Order(n, size, order);
  for (int step = 0; problem->s && step < n; step++) {
    const int p = order[step];
    for (int later = step; later < n; later++) {
      const int q = order[later];
      const Wide add = q == p ? 0 : -s[p * n + q];
      const long double keep = q == p ? 1 / sqrtl(creall(s[p * n + p])) : 1;
      for (int i = 0; i < n; i++) vector[q * n + i] = keep * vector[q * n + i] + Times(add, vector[p * n + i]);
      for (Wide *m = a; m; m = m == a ? s : NULL) {
        for (int i = 0; i < n; i++) m[i * n + q] = keep * m[i * n + q] + Times(add, m[i * n + p]);
        for (int i = 0; i < n; i++) m[q * n + i] = keep * m[q * n + i] + Times(conjl(add), m[p * n + i]);
      }
    }
  }
  free(order);
  free(size);
  free(s);
}

static void DiagonaliseSmall(const HardProblem *problem, long double level[], Wide *vector)
{
  const int n = problem->n;
  Wide *a = Allocate((size_t)n * n, sizeof *a);
  Orthonormalise(problem, a, vector);
  for (bool rotated = true; rotated;) {
    rotated = false;
    for (int p = 0; p < n; p++)
      for (int q = p + 1; q < n; q++) rotated |= Rotate(n, a, vector, p, q);
  }
  for (int k = 0; k < n; k++) level[k] = creall(a[k * n + k]);
  free(a);
}

/* LAPACK in double precision, with the walls cut off and lowered. */
static void DiagonaliseLong(const HardProblem *problem, long double level[], Wide *vector)
{
  const int n = problem->n;
  double *h = Allocate(2 * (size_t)n * n + n, sizeof *h), *s = h + n * n, *values = s + n * n;
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) {
      const bool cut =
          fmax(creal(problem->h[i * n + i]), creal(problem->h[j * n + j])) > SEPARATE_WALL * problem->scale;
      h[i * n + j] = cut ? (i == j) * 600 * problem->scale : creal(problem->h[i * n + j]);
      s[i * n + j] = problem->s && !cut ? creal(problem->s[i * n + j]) : i == j;
    }
  }
  if (LAPACKE_dsygvd(LAPACK_COL_MAJOR, 1, 'V', 'L', n, h, n, s, n, values)) abort();
  for (int k = 0; k < n; k++) level[k] = values[k] > 599 * problem->scale ? 1e14 : values[k];
  for (int k = 0; k < n * n; k++) vector[k] = h[k];
  free(h);
}

Reference ReferenceCreate(const HardProblem *problem)
{
  const int n = problem->n;
  Reference reference = {n, Allocate(n, sizeof(long double)), Allocate((size_t)n * n, sizeof(Wide)), 1};
  long double *level = Allocate(n, sizeof *level);
  Wide *vector = Allocate((size_t)n * n, sizeof *vector);
  int *order = Allocate(n, sizeof *order);
  (problem->is_long ? DiagonaliseLong : DiagonaliseSmall)(problem, level, vector);
  Order(n, level, order);
  for (int k = 0; k < n; k++) {
    reference.level[k] = level[order[k]];
    memcpy(reference.vector + k * n, vector + order[k] * n, n * sizeof *vector);
  }
  for (int k = 0; k < n; k++) level[k] = 1;
  for (int i = 0; problem->s && i < n; i++)
    reference.inverse_overlap =
        fmax(reference.inverse_overlap,
             (double)creall(ReferenceEntry(&reference, level, i, i)) * creal(problem->s[i * n + i]));
  free(level);
  free(vector);
  free(order);
  return reference;
}

void ReferenceDestroy(Reference *reference)
{
  free(reference->level);
  free(reference->vector);
}

static long double Fermi(long double above, double kT)
{
  return fabsl(above) < 1e4L * kT ? 1 / (1 + expl(above / kT)) : above < 0;
}

void ReferenceOccupy(const Reference *reference, double kT, long double mu, long double occupation[])
{
  for (int k = 0; k < reference->n; k++) occupation[k] = 2 * Fermi(reference->level[k] - mu, kT);
}

Totals ReferenceTotals(const Reference *reference, double kT, long double mu)
{
  Totals totals = {0};
  for (int k = 0; k < reference->n; k++) {
    const long double above = reference->level[k] - mu, f = Fermi(above, kT), minority = Fermi(fabsl(above), kT);
    const long double entropy = minority > 0 ? -minority * logl(minority) - (1 - minority) * log1pl(-minority) : 0;
    totals.electrons += 2 * f;
    totals.band_energy += 2 * f * reference->level[k];
    totals.free_energy += 2 * (f * reference->level[k] - kT * entropy);
  }
  return totals;
}

/* Holes and excited electrons are summed apart from the filled levels, so that they count across a gap too. */
long double ReferenceFindMu(const Reference *reference, double kT, double electrons)
{
  const int highest = (int)ceil(electrons / 2) - 1;
  const long double *level = reference->level;
  long double low = level[highest] - 100 * kT,
              high = (highest + 1 < reference->n ? level[highest + 1] : 2 * fabsl(level[highest]) + 1) + 100 * kT;
  if (kT == 0) return (low + high) / 2;
  for (int halving = 0; halving < 250; halving++) {
    const long double mu = (low + high) / 2;
    long double filled = -electrons / 2, excited = 0;
    for (int k = 0; k < reference->n; k++) {
      filled += level[k] < mu;
      excited += (level[k] < mu ? -1 : 1) * Fermi(fabsl(level[k] - mu), kT);
    }
    if (filled + excited == 0) return mu;
    if (filled + excited < 0)
      low = mu;
    else
      high = mu;
  }
  return high;
}

Wide ReferenceEntry(const Reference *reference, const long double weight[], int i, int j)
{
  const int n = reference->n;
  Wide sum = 0;
  for (int k = 0; k < n; k++)
    sum += weight[k] * Times(reference->vector[k * n + i], conjl(reference->vector[k * n + j]));
  return sum;
}
