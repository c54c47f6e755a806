/* Makes each allocation fail in turn, and compares what is allocated with the prediction. */
#include "handles.h"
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

typedef enum { ANALYSE, SHARE, CREATE, PIVOT } Step;

static SelinvStatus TakeStep(Step step, const Problem *problem, Handles *handles, double complex *values)
{
  if (step == ANALYSE) return HandlesAnalyse(handles, MPI_COMM_WORLD, true);
  if (step == SHARE) return HandlesShare(handles, problem->symmetry, MPI_COMM_WORLD, 1);
  if (step == CREATE) return SelinvCreate(handles->share, &handles->selinv);
  const SelinvStatus status = SelinvFactorPivoted(handles->selinv, values, NULL);
  return status ? status : SelinvInvert(handles->selinv, values);
}

/* Each failure strikes new objects, which have not yet got the memory that they keep. */
static void FailOnOneRank(Step step, const Problem *problem)
{
  int rank;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  Handles handles = HandlesOpen(problem, MPI_COMM_WORLD);
  for (Step earlier = ANALYSE; earlier < step && earlier < CREATE; earlier++)
    assert_int_equal(TakeStep(earlier, problem, &handles, NULL), SELINV_OK);
  const int64_t before = live_blocks;
  for (int k = 0, failed = true; failed; k++) {
    double complex *values = step == PIVOT ? SlotValues(problem, handles.entries, problem->values) : NULL;
    if (step == PIVOT) assert_int_equal(TakeStep(CREATE, problem, &handles, NULL), SELINV_OK);
    calls_until_failure = rank == 0 ? k : -1;
    const SelinvStatus status = TakeStep(step, problem, &handles, values);
    failed = calls_until_failure < 0;
    calls_until_failure = -1;
    MPI_Bcast(&failed, 1, MPI_INT, 0, MPI_COMM_WORLD);
    assert_int_equal(status, failed ? SELINV_NO_MEMORY : SELINV_OK);
    const void *made[] = {handles.analysis, handles.share, handles.selinv};
    if (step != PIVOT) assert_int_equal(made[step] == NULL, failed);
    SelinvDestroy(&handles.selinv);
    if (step == SHARE) SelinvShareDestroy(&handles.share);
    if (step == ANALYSE) SelinvAnalysisDestroy(&handles.analysis);
    test_free(values);
    assert_int_equal(live_blocks, before);
  }
  HandlesDestroy(&handles);
}

static void OneRankFailsAndAllKnow(void **state)
{
  (void)state;
  Problem irregular = ProblemCreate(SHAPE_RANDOM, 200, SELINV_UNSYMMETRIC, I, 1); /* dense enough to call Scotch */
  Problem cold = ProblemCreate(SHAPE_TORUS, 100, SELINV_SYMMETRIC, 1e-6 * I, 2);
  for (Step step = ANALYSE; step <= PIVOT; step++) FailOnOneRank(step, step == PIVOT ? &cold : &irregular);
  ProblemDestroy(&irregular);
  ProblemDestroy(&cold);
}

static void CostFailsCleanly(void **state)
{
  (void)state;
  Problem problem = ProblemCreate(SHAPE_TORUS, 100, SELINV_SYMMETRIC, 1, 1);
  Handles handles = HandlesCreate(&problem, MPI_COMM_SELF, 1, false);
  const int64_t before = live_blocks;
  for (int64_t k = 0, failed = true; failed; k++) {
    SelinvCost cost;
    calls_until_failure = k;
    const SelinvStatus status = SelinvAnalysisGetCost(handles.analysis, SELINV_SYMMETRIC, 4, 1, &cost);
    failed = calls_until_failure < 0;
    calls_until_failure = -1;
    assert_int_equal(status, failed ? SELINV_NO_MEMORY : SELINV_OK);
    assert_int_equal(live_blocks, before);
  }
  HandlesDestroy(&handles);
  ProblemDestroy(&problem);
}

static void PredictionHoldsAndPolesAllocateNothing(void **state)
{
  (void)state;
  for (SelinvSymmetry symmetry = SELINV_SYMMETRIC; symmetry <= SELINV_UNSYMMETRIC; symmetry++) {
    Problem problem = ProblemCreate(SHAPE_TORUS, 128 * 128, symmetry, I, 3);
    Handles handles = HandlesOpen(&problem, MPI_COMM_WORLD);
    SelinvCost cost;
    SelinvPivots pivots;
    int ranks;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    assert_int_equal(TakeStep(ANALYSE, &problem, &handles, NULL), SELINV_OK);
    assert_int_equal(SelinvAnalysisGetCost(handles.analysis, symmetry, ranks, 1, &cost), SELINV_OK);
    const int64_t before = live_bytes;
    for (Step step = SHARE; step <= CREATE; step++)
      assert_int_equal(TakeStep(step, &problem, &handles, NULL), SELINV_OK);
    double bytes = (double)(live_bytes - before);
    MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    assert_at_most(fabs(bytes - cost.rank_bytes), 0.05 * bytes + (1 << 21)); /* sizes are rounded to a huge page */

    double complex *values = SlotValues(&problem, handles.entries, problem.values);
    const int64_t calls_before = calls;
    assert_int_equal(SelinvFactor(handles.selinv, values, &pivots), SELINV_OK);
    SelinvInvert(handles.selinv, values);
    assert_int_equal(calls, calls_before);
    test_free(values);
    HandlesDestroy(&handles);
    ProblemDestroy(&problem);
  }
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(CostFailsCleanly),
      cmocka_unit_test(OneRankFailsAndAllKnow),
      cmocka_unit_test(PredictionHoldsAndPolesAllocateNothing),
  };
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
