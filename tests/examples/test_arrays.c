/* The plain-array interface against diagonalisation, in a program that never starts PETSc itself. */
#include "support/check.h"

#include <complex.h>
#include <fermipole/arrays.h>
#include <lapacke.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

enum { N = 11, CHANNELS = 2, MOST = CHANNELS * N * N };
static const double KT = 0.05, MU = 0.1, TOLERANCE = 1e-10, BOUND = 1e-8;

#define assert_done(solver, call)                                                                                      \
  do {                                                                                                                 \
    if (call) fail_msg("%s failed: %s", #call, FPArraysGetMessage(solver));                                            \
  } while (0)

/* Indexed [column][row], as LAPACK has them. */
typedef struct {
  double complex H[N][N], S[N][N], P[N][N], E[N][N];
  double electrons, band_energy;
} System;

typedef enum { EVEN_BLOCKS, ALL_ON_LAST, CYCLIC } Split;

typedef struct {
  bool by_columns, is_complex, has_overlap;
  int base;
  Split split;
} Layout;

typedef struct {
  int count, entries, lines[N], starts[N + 1], indices[N * N];
  int row[N * N], column[N * N]; /* of each entry, from 0 */
} Share;

/* Some diagonal entries are left out. */
static bool InPattern(int i, int j)
{
  return i == j ? i % 4 != 1 : (i * j + i + j) % 3 != 0;
}

static void MakeSystem(uint64_t seed, Layout layout, System *system)
{
  memset(system, 0, sizeof *system);
  for (int i = 0; i < N; i++) {
    for (int j = 0; j <= i; j++) {
      const double complex phase = layout.is_complex && i != j ? cexp(6 * I * RandomUniform(&seed)) : 1;
      if (InPattern(i, j) || (i == j && layout.has_overlap)) system->H[j][i] = (RandomUniform(&seed) - 0.5) * phase;
      if (InPattern(i, j) && layout.has_overlap) system->S[j][i] = 0.1 * RandomUniform(&seed) * phase * phase;
      system->H[i][j] = conj(system->H[j][i]);
      system->S[i][j] = conj(system->S[j][i]) + (i == j);
    }
  }
  System work = *system;
  double levels[N];
  assert_int_equal(LAPACKE_zhegv(LAPACK_COL_MAJOR, 1, 'V', 'L', N, work.H[0], N, work.S[0], N, levels), 0);
  for (int k = 0; k < N; k++) {
    const double occupation = 2 / (1 + exp((levels[k] - MU) / KT));
    system->electrons += occupation;
    system->band_energy += occupation * levels[k];
    for (int e = 0; e < N * N; e++) {
      const double complex term = occupation * work.H[k][e % N] * conj(work.H[k][e / N]);
      system->P[e / N][e % N] += term;
      system->E[e / N][e % N] += levels[k] * term;
    }
  }
}

/* Indices within a line are out of order, and so are the lines of the cyclic split. */
static Share MakeShare(MPI_Comm comm, Layout layout)
{
  int rank, ranks;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &ranks);
  Share share = {.starts = {layout.base}};
  for (int step = 0; step < N; step++) {
    const int line = layout.split == CYCLIC ? N - 1 - step : step;
    const int owners[] = {[EVEN_BLOCKS] = line * ranks / N, [ALL_ON_LAST] = ranks - 1, [CYCLIC] = line % ranks};
    if (owners[layout.split] != rank) continue;
    for (int k = 0; k < N; k++) {
      const int index = (7 * k + line) % N;
      if (!InPattern(line, index) && !(line == index && layout.has_overlap)) continue;
      share.row[share.entries] = layout.by_columns ? index : line;
      share.column[share.entries] = layout.by_columns ? line : index;
      share.indices[share.entries++] = index + layout.base;
    }
    share.lines[share.count++] = line + layout.base;
    share.starts[share.count] = share.entries + layout.base;
  }
  return share;
}

static FPArrays CreateSolver(MPI_Comm comm, Layout layout, const Share *share)
{
  FPArrays solver;
  assert_done(NULL, FPArraysCreate(comm, &solver));
  assert_done(solver, FPArraysSetNumber(solver, "kT", KT));
  assert_done(solver, FPArraysSetNumber(solver, "-mu", MU));
  assert_done(solver, FPArraysSetNumber(solver, "tol", TOLERANCE));
  assert_done(solver, FPArraysSetPattern(solver, N, layout.base, share->count, share->count ? share->starts : NULL,
                                         share->indices, layout.split == CYCLIC ? share->lines : NULL));
  return solver;
}

static void AssertDensity(FPArrays solver, Layout layout, const Share *share, int channels, const System *systems)
{
  double density[CHANNELS * N];
  assert_done(solver, FPArraysGetDensity(solver, share->count ? density : NULL));
  for (int k = 0; k < channels * share->count; k++) {
    const System *system = &systems[k / share->count];
    const int i = share->lines[k % share->count] - layout.base;
    double complex expected = 0;
    for (int j = 0; j < N; j++) expected += system->P[j][i] * system->S[i][j];
    assert_at_most(fabs(density[k] - creal(expected)), BOUND);
  }
}

static FPArraysResult AssertSolves(FPArrays solver, Layout layout, const Share *share, int channels,
                                   const System *systems)
{
  const int width = layout.is_complex ? 2 : 1, count = channels * share->entries;
  double H[2 * MOST], S[2 * MOST], P[2 * MOST], E[2 * MOST];
  for (int k = 0; k < count; k++) {
    const int i = share->row[k % share->entries], j = share->column[k % share->entries];
    memcpy(&H[width * k], &systems[k / share->entries].H[j][i], width * sizeof(double));
    memcpy(&S[width * k], &systems[k / share->entries].S[j][i], width * sizeof(double));
  }
  double *h = count ? H : NULL, *s = count && layout.has_overlap ? S : NULL, *p = count ? P : NULL,
         *e = count ? E : NULL;
  assert_done(solver,
              layout.is_complex ? FPArraysSolveComplex(solver, h, s, p, e) : FPArraysSolveReal(solver, h, s, p, e));
  for (int k = 0; k < count; k++) {
    const int i = share->row[k % share->entries], j = share->column[k % share->entries];
    const System *system = &systems[k / share->entries];
    assert_at_most(cabs(P[width * k] + (width == 2 ? I * P[2 * k + 1] : 0) - system->P[j][i]), BOUND);
    assert_at_most(cabs(E[width * k] + (width == 2 ? I * E[2 * k + 1] : 0) - system->E[j][i]), BOUND);
  }
  AssertDensity(solver, layout, share, channels, systems);
  FPArraysResult result;
  assert_done(solver, FPArraysGetResult(solver, &result));
  return result;
}

static void AssertLayoutWorks(MPI_Comm comm, Layout layout, uint64_t seed)
{
  System system;
  MakeSystem(seed, layout, &system);
  const Share share = MakeShare(comm, layout);
  FPArrays solver = CreateSolver(comm, layout, &share);
  const FPArraysResult result = AssertSolves(solver, layout, &share, 1, &system);
  assert_at_most(fabs(result.electrons - system.electrons), BOUND);
  assert_at_most(fabs(result.band_energy - system.band_energy), BOUND);
  assert_done(NULL, FPArraysDestroy(&solver));
  assert_null(solver);
}

/* This must come first. The two parts of the job take turns, so neither can count on the other to start PETSc. */
static void DisjointCommunicatorsStartAlone(void **state)
{
  (void)state;
  int rank;
  MPI_Comm part;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_split(MPI_COMM_WORLD, rank % 2, -rank, &part);
  for (int turn = 0; turn < 2; turn++) {
    if (turn == rank % 2) AssertLayoutWorks(part, (Layout){.is_complex = turn, .base = turn}, 40 + turn);
    MPI_Barrier(MPI_COMM_WORLD);
  }
  MPI_Comm_free(&part);
}

static void ResultsComeInTheCallersLayout(void **state)
{
  (void)state;
  for (int c = 0; c < 24; c++)
    AssertLayoutWorks(MPI_COMM_WORLD, (Layout){c & 1, c & 2, c & 4, c / 3 % 2, (Split)(c % 3)}, c);
}

static void OneHandleServesALoopOverChannels(void **state)
{
  (void)state;
  const Layout layout = {.by_columns = true, .is_complex = true, .has_overlap = true, .base = 1, .split = CYCLIC};
  const Share share = MakeShare(MPI_COMM_WORLD, layout);
  const double weights[CHANNELS] = {0.25, 0.75};
  FPArrays solver = CreateSolver(MPI_COMM_WORLD, layout, &share);
  assert_done(solver, FPArraysSetChannels(solver, CHANNELS, weights));
  assert_done(solver, FPArraysSetOption(solver, "backend", "selinv"));
  for (int step = 0; step < 3; step++) {
    System systems[CHANNELS];
    for (int c = 0; c < CHANNELS; c++) MakeSystem(100 + CHANNELS * step + c, layout, &systems[c]);
    const double electrons = weights[0] * systems[0].electrons + weights[1] * systems[1].electrons;
    assert_done(solver, FPArraysSetNumber(solver, "electrons", electrons));
    const FPArraysResult result = AssertSolves(solver, layout, &share, CHANNELS, systems);
    assert_at_most(fabs(result.mu - MU), BOUND);
    assert_int_equal(result.analyses > 0, step == 0);
  }
  assert_done(NULL, FPArraysDestroy(&solver));
}

static int StopAtOnce(const char *stage, int done, int total, void *calls)
{
  int rank;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  assert_true(*stage && done >= 0 && done <= total);
  ++*(int *)calls;
  return rank == 0;
}

static double FieldNamed(FPArrays solver, const char *name)
{
  FPField field;
  for (int index = 0;; index++) {
    assert_done(solver, FPArraysGetField(solver, index, &field));
    if (!field.name || (!field.group && !strcmp(field.name, name))) return field.name ? field.number : NAN;
  }
}

/* Two sites, the first on the last rank and the second on the first: levels -5 and 5, with the weights 0.2 and 0.8
 * on the first site. */
static void ALoadedDimerAnswersEveryQuestion(void **state)
{
  (void)state;
  int rank, ranks, count = 0, lines[2], calls = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  if (rank == 0) lines[count++] = 1;
  if (rank == ranks - 1) lines[count++] = 0;
  const double dimer[2][2] = {{3, 4}, {4, -3}}, energies[] = {-5, 6};
  double H[4], P[4], inverse[4], below[2], density[2], local[4], slope;
  for (int k = 0; k < 2 * count; k++) H[k] = dimer[lines[k / 2]][k % 2];
  FPArrays s;
  assert_done(NULL, FPArraysCreate(MPI_COMM_WORLD, &s));
  assert_done(s, FPArraysSetPattern(s, 2, 0, count, (int[]){0, 2, 4}, (int[]){0, 1, 0, 1}, lines));
  assert_int_equal(FPArraysCountLevels(s, 2, energies, below), FP_ARRAYS_INPUT);
  assert_done(s, FPArraysLoadReal(s, H, NULL) || FPArraysSetNumber(s, "kT", 5));

  assert_done(s, FPArraysSetMonitor(s, StopAtOnce, &calls));
  assert_int_equal(FPArraysEvaluate(s, 0, P, NULL), FP_ARRAYS_STOPPED);
  assert_int_equal(FPArraysInvertReal(s, H, inverse), FP_ARRAYS_STOPPED);
  assert_int_equal(calls, 2);
  assert_done(s, FPArraysSetMonitor(s, NULL, NULL));

  assert_done(s, FPArraysCountLevels(s, 2, energies, below));
  assert_true(below[0] == 0 && below[1] == 2);
  assert_done(s, FPArraysComputeElectronDerivative(s, 0, &slope));
  assert_at_most(fabs(slope - 0.4 / (1 + cosh(1))), BOUND);
  assert_done(s, FPArraysComputeDensityOfStates(s, 2, energies, 1, density, below, local));
  for (int k = 0; k < 2 * count; k++) {
    const double energy = energies[k / count], lower = lines[k % count] ? 0.8 : 0.2;
    const double expected = lower / (1 + pow(energy + 5, 2)) + (1 - lower) / (1 + pow(energy - 5, 2));
    assert_at_most(fabs(local[k] - 2 / M_PI * expected), BOUND);
  }
  assert_done(s, FPArraysEvaluate(s, 0, P, NULL) || FPArraysInvertReal(s, H, inverse));
  for (int k = 0; k < 2 * count; k++) {
    assert_at_most(fabs(P[k] - ((lines[k / 2] == k % 2) - tanh(0.5) * H[k] / 5)), 2 * BOUND);
    assert_at_most(fabs(inverse[k] - H[k] / 25), 1e-15);
  }
  assert_at_most(fabs(FieldNamed(s, "band_energy") + 10 * tanh(0.5)), 20 * BOUND);
  assert_true(FieldNamed(s, "n") == 2 && isnan(FieldNamed(s, "absent")));
  assert_done(NULL, FPArraysDestroy(&s));
}

static void AssertRefused(FPArrays solver, int status, const char *text)
{
  if (status != FP_ARRAYS_INPUT || !strstr(FPArraysGetMessage(solver), text))
    fail_msg("expected a refusal with \"%s\", got %d: %s", text, status, FPArraysGetMessage(solver));
}

/* Only the last rank holds lines, so the others must learn of each fault from it. */
static void MistakesGiveAMessageOnEveryRank(void **state)
{
  (void)state;
  int rank, ranks;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const int count = rank == ranks - 1 ? 2 : 0, starts[] = {0, 2, 4}, indices[] = {0, 1, 0, 1};
  double P[] = {7, 7, 7, 7};
  FPArraysResult result;
  FPArrays s;
  AssertRefused(NULL, FPArraysCreate(MPI_COMM_NULL, &s), "no solver");
  AssertRefused(s, FPArraysSetNumber(s, "mu", 0), "no solver");
  assert_done(NULL, FPArraysCreate(MPI_COMM_WORLD, &s));
  AssertRefused(s, FPArraysSetOption(s, "temprature", "300"), "no option 'temprature'");
  AssertRefused(s, FPArraysSetOption(s, "", "1"), "name of an option");
  AssertRefused(s, FPArraysSetOption(s, "mu", "1,5"), "1,5");
  AssertRefused(s, FPArraysSetNumber(s, "mu", NAN), "mu");
  assert_done(s, FPArraysSetNumber(s, "temperature", 300));
  AssertRefused(s, FPArraysSetOption(s, "units", "ev"), "units first");
  AssertRefused(s, FPArraysSetPattern(s, 2, 1, count, starts, indices, NULL), "begin with the base");
  AssertRefused(s, FPArraysSetPattern(s, 3, 0, count, starts, indices, NULL), "2 lines in all");
  AssertRefused(s, FPArraysSetPattern(s, 2, 0, count, (int[]){0, 2, 1}, indices, NULL), "starts fall");
  AssertRefused(s, FPArraysSetPattern(s, 2, 0, count, starts, (int[]){0, 1, 0, 2}, NULL), "index 2 is outside 0..1");
  AssertRefused(s, FPArraysSetPattern(s, 2, 0, count, starts, (int[]){0, 1, 1, 1}, NULL),
                "Line 1 has the index 1 twice");
  AssertRefused(s, FPArraysSetPattern(s, 2, 0, count, starts, indices, (int[]){1, 1}), "No rank holds line 0");
  AssertRefused(s, FPArraysSolveReal(s, P, NULL, P, NULL), "no pattern");

  assert_done(s, FPArraysSetPattern(s, 2, 0, count, starts, indices, NULL));
  assert_done(s, FPArraysSetOption(s, "mu", "0"));
  assert_done(s, FPArraysSetOption(s, "beta", "1"));
  AssertRefused(s, FPArraysSolveReal(s, NULL, NULL, P, NULL), "no array for H");
  AssertRefused(s, FPArraysSolveReal(s, (double[]){0, 1, INFINITY, 0}, NULL, P, NULL), "value 2 of H is not finite");
  AssertRefused(s, FPArraysSolveReal(s, (double[]){0, 1, 2, 0}, NULL, P, NULL), "Hermitian");
  AssertRefused(s, FPArraysGetResult(s, &result), "no results");
  assert_true(P[0] == 7 && P[3] == 7);

  assert_done(s, FPArraysSolveReal(s, (double[]){0, 1, 1, 0}, NULL, P, NULL));
  assert_string_equal(FPArraysGetMessage(s), "");
  if (count) assert_at_most(fabs(P[1] + tanh(0.5)), 2e-8);
  assert_done(NULL, FPArraysDestroy(&s));
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(DisjointCommunicatorsStartAlone), cmocka_unit_test(ResultsComeInTheCallersLayout),
      cmocka_unit_test(OneHandleServesALoopOverChannels), cmocka_unit_test(ALoadedDimerAnswersEveryQuestion),
      cmocka_unit_test(MistakesGiveAMessageOnEveryRank)};
  MPI_Init(&argc, &argv);
  for (size_t i = 0; i < sizeof tests / sizeof *tests; i++)
    if (_cmocka_run_group_tests(tests[i].name, &tests[i], 1, NULL, NULL)) MPI_Abort(MPI_COMM_WORLD, 1);
  return MPI_Finalize();
}
