/* The incomplete factor where nothing is local, as when the exact solver does not fit: it is right, or gives up. */
#include "linear/linear.h"
#include "linear/solid.h"
#include "pencil/assemble.h"

#include <math.h>

enum { CELLS = 50, ORBITALS = 6, REACH = 5 };

/* All cells are alike, so that the levels are degenerate and leading blocks nearly singular. */
static Solid CleanRing(uint64_t seed)
{
  const int n = CELLS * ORBITALS;
  Solid ring = {n, calloc((size_t)n * n, sizeof *ring.h), calloc((size_t)n * n, sizeof *ring.s)};
  for (int a = 0; a < ORBITALS; a++) {
    for (int b = 0; b <= a; b++) {
      const double complex entry = (2 * RandomUniform(&seed) - 1) * (a == b ? 1 : cexp(6 * I * RandomUniform(&seed)));
      for (int cell = 0; cell < CELLS; cell++) {
        for (int step = -REACH; step <= REACH; step++) {
          const int i = cell * ORBITALS + a, j = (cell + step + CELLS) % CELLS * ORBITALS + b;
          ring.h[i * n + j] = entry * exp(-4.2 * abs(step));
          ring.h[j * n + i] = conj(ring.h[i * n + j]);
        }
      }
    }
  }
  for (int i = 0; i < n; i++) ring.s[i * n + i] = 1;
  return ring;
}

/* Returns whether there was an answer. */
static bool AssertRightIfAnswered(const Solid *ring, int filled, double beta, double tolerance)
{
  const int n = ring->n;
  double *levels = calloc(n, sizeof *levels), weight = 1, asymmetry;
  double complex *vectors = SolidDiagonalise(ring, levels);
  Mat H = SolidMatrix(ring, ring->h), S = NULL;
  Pencil local;
  Tally tally = {0};
  assert_ok(TallyReset(&tally));
  assert_ok(PencilAssemble(PETSC_COMM_WORLD, &(Operators){.channels = 1, .H = &H, .S = &S, .weight = &weight}, &local,
                           &asymmetry));
  const Settings settings = {.beta = beta,
                             .mu = (levels[filled - 1] + levels[filled]) / 2,
                             .electrons = NAN,
                             .spin = 1,
                             .tolerance = tolerance};
  Journal journal = {.comm = PETSC_COMM_WORLD, .tally = &tally};
  BlockHistory *history = NULL;
  Matrices matrices = {0};
  FPReport report = {0};
  LinearOutcome outcome;
  assert_ok(LinearSolve(&(LinearProblem){&local, &settings, &journal, NAN, INFINITY, &history, true}, &matrices,
                        &report, &outcome));
  for (int32_t i = 0; !outcome.why_exact && i < local.rows; i++) {
    for (int64_t k = local.row_start[i]; k < local.row_start[i + 1]; k++) {
      double complex entry = 0;
      for (int m = 0; m < n; m++)
        entry +=
            vectors[i * n + m] * conj(vectors[local.column[k] * n + m]) / (1 + exp(beta * (levels[m] - settings.mu)));
      assert_at_most(cabs(ValueAt(matrices.density, local.width, k) - entry), report.density_matrix_error);
    }
  }
  assert_ok(MatricesDestroy(&matrices));
  assert_ok(LinearForget(&history));
  assert_ok(PencilDestroy(&local));
  assert_ok(MatDestroy(&H));
  free(vectors);
  free(levels);
  return !outcome.why_exact;
}

static void a_clean_ring_is_right_or_left_to_the_exact_solver(void **state)
{
  (void)state;
  Solid ring = CleanRing(3);
  assert_true(AssertRightIfAnswered(&ring, 2 * CELLS + 13, 300, 1e-6));
  AssertRightIfAnswered(&ring, 2 * CELLS + 13, 1e5, 1e-9);
  AssertRightIfAnswered(&ring, 3 * CELLS - 3, 1e4, 1e-10);
  SolidDestroy(&ring);
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_clean_ring_is_right_or_left_to_the_exact_solver)};
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
