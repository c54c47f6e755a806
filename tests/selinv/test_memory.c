/* Makes each allocation fail in turn, and compares what is allocated with the prediction. */
#include "problems.h"
#include "support/parallel.h"

#include <math.h>

/* Volatile, since the compiler takes it that calloc and free touch no variable. */
static volatile int64_t calls_until_failure = -1, live_blocks, live_bytes, calls;

/* The sizes that were asked for. Those that the allocator gives depend on the addresses that it happens to find. */
static struct Block {
  void *memory;
  size_t size;
} blocks[256];

static struct Block *FindBlock(const void *memory)
{
  for (size_t k = 0; k < sizeof blocks / sizeof *blocks; k++)
    if (blocks[k].memory == memory) return &blocks[k];
  return NULL;
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker fixes these names */
void *__real_calloc(size_t count, size_t size);
void *__real_aligned_alloc(size_t alignment, size_t size);
void __real_free(void *memory);

static void *Record(void *memory, size_t size)
{
  struct Block *unused = FindBlock(NULL);
  assert_non_null(unused);
  *unused = (struct Block){memory, size};
  calls++;
  live_blocks++;
  live_bytes += (int64_t)size;
  return memory;
}

void *__wrap_calloc(size_t count, size_t size)
{
  return calls_until_failure-- == 0 ? NULL : Record(__real_calloc(count, size), count * size);
}

void *__wrap_aligned_alloc(size_t alignment, size_t size)
{
  return calls_until_failure-- == 0 ? NULL : Record(__real_aligned_alloc(alignment, size), size);
}

void __wrap_free(void *memory)
{
  live_blocks -= memory != NULL;
  struct Block *block = FindBlock(memory);
  if (block) {
    live_bytes -= (int64_t)block->size;
    *block = (struct Block){0};
  }
  __real_free(memory);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void AnalysisFailsCleanly(void **state)
{
  (void)state;
  Problem problem = ProblemCreate(SHAPE_RANDOM, 300, SELINV_SYMMETRIC, 1, 1); /* dense enough to call Scotch */
  const int64_t before = live_blocks;
  for (int64_t k = 0, failed = true; failed; k++) {
    SelinvAnalysis *analysis;
    SelinvCost cost;
    calls_until_failure = k;
    SelinvStatus status = SelinvAnalysisCreate(&problem.pattern, &analysis);
    assert_int_equal(analysis != NULL, status == SELINV_OK);
    if (analysis) status = SelinvAnalysisGetCost(analysis, SELINV_SYMMETRIC, 4, 1, &cost);
    failed = calls_until_failure < 0;
    calls_until_failure = -1;
    assert_int_equal(status, failed ? SELINV_NO_MEMORY : SELINV_OK);
    SelinvAnalysisDestroy(&analysis);
    assert_int_equal(live_blocks, before);
  }
  ProblemDestroy(&problem);
}

static void OneRankFailsAndAllKnow(void **state)
{
  (void)state;
  Problem problem = ProblemCreate(SHAPE_TORUS, 400, SELINV_UNSYMMETRIC, I, 2);
  SelinvAnalysis *analysis;
  int rank;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  assert_int_equal(SelinvAnalysisCreate(&problem.pattern, &analysis), SELINV_OK);
  const int64_t before = live_blocks;
  for (int k = 0, failed = true; failed; k++) {
    Selinv *selinv;
    calls_until_failure = rank == 0 ? k : -1;
    const SelinvStatus status = SelinvCreate(analysis, problem.symmetry, MPI_COMM_WORLD, 1, &selinv);
    failed = calls_until_failure < 0;
    calls_until_failure = -1;
    MPI_Bcast(&failed, 1, MPI_INT, 0, MPI_COMM_WORLD);
    assert_int_equal(status, failed ? SELINV_NO_MEMORY : SELINV_OK);
    assert_int_equal(selinv == NULL, failed);
    SelinvDestroy(&selinv);
    assert_int_equal(live_blocks, before);
  }
  SelinvAnalysisDestroy(&analysis);
  ProblemDestroy(&problem);
}

/* Each failure strikes a new handle, which has not yet got the memory that it keeps. */
static void PivotingFailsOnOneRankAndAllKnow(void **state)
{
  (void)state;
  Problem problem = ProblemCreate(SHAPE_TORUS, 100, SELINV_SYMMETRIC, 1e-6 * I, 2);
  double complex *inverse = test_calloc((size_t)problem.entries, sizeof *inverse);
  SelinvAnalysis *analysis;
  int rank;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  assert_int_equal(SelinvAnalysisCreate(&problem.pattern, &analysis), SELINV_OK);
  const int64_t before = live_blocks;
  for (int k = 0, failed = true; failed; k++) {
    Selinv *selinv;
    assert_int_equal(SelinvCreate(analysis, problem.symmetry, MPI_COMM_WORLD, 1, &selinv), SELINV_OK);
    calls_until_failure = rank == 0 ? k : -1;
    SelinvStatus status = SelinvFactorPivoted(selinv, problem.values, NULL);
    if (!status) status = SelinvInvert(selinv, inverse);
    failed = calls_until_failure < 0;
    calls_until_failure = -1;
    MPI_Bcast(&failed, 1, MPI_INT, 0, MPI_COMM_WORLD);
    assert_int_equal(status, failed ? SELINV_NO_MEMORY : SELINV_OK);
    SelinvDestroy(&selinv);
    assert_int_equal(live_blocks, before);
  }
  SelinvAnalysisDestroy(&analysis);
  test_free(inverse);
  ProblemDestroy(&problem);
}

static void PredictionHoldsAndPolesAllocateNothing(void **state)
{
  (void)state;
  for (SelinvSymmetry symmetry = SELINV_SYMMETRIC; symmetry <= SELINV_UNSYMMETRIC; symmetry++) {
    Problem problem = ProblemCreate(SHAPE_TORUS, 128 * 128, symmetry, I, 3);
    SelinvAnalysis *analysis;
    Selinv *selinv;
    SelinvCost cost;
    SelinvPivots pivots;
    int ranks;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    assert_int_equal(SelinvAnalysisCreate(&problem.pattern, &analysis), SELINV_OK);
    assert_int_equal(SelinvAnalysisGetCost(analysis, symmetry, ranks, 1, &cost), SELINV_OK);
    const int64_t before = live_bytes;
    assert_int_equal(SelinvCreate(analysis, symmetry, MPI_COMM_WORLD, 1, &selinv), SELINV_OK);
    double bytes = (double)(live_bytes - before);
    MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    assert_at_most(fabs(bytes - cost.rank_bytes), 0.05 * bytes + (1 << 21)); /* sizes are rounded to a huge page */

    const int64_t calls_before = calls;
    assert_int_equal(SelinvFactor(selinv, problem.values, &pivots), SELINV_OK);
    SelinvInvert(selinv, problem.values);
    assert_int_equal(calls, calls_before);
    SelinvDestroy(&selinv);
    SelinvAnalysisDestroy(&analysis);
    ProblemDestroy(&problem);
  }
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(AnalysisFailsCleanly),
      cmocka_unit_test(OneRankFailsAndAllKnow),
      cmocka_unit_test(PivotingFailsOnOneRankAndAllKnow),
      cmocka_unit_test(PredictionHoldsAndPolesAllocateNothing),
  };
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
