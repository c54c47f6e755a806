/* Selected inversion by a group of ranks against a dense inverse, of which every rank checks its rows. */
#include "oracle.h"
#include "support/parallel.h"

#define SHIFT CMPLX(0.1, 0.05)
#define TOLERANCE 1e-12

static void Solve(Shape shape, int32_t n, MPI_Comm group, int threads)
{
  for (SelinvSymmetry symmetry = SELINV_SYMMETRIC; symmetry <= SELINV_UNSYMMETRIC; symmetry++) {
    Problem problem = ProblemCreate(shape, n, symmetry, SHIFT, (uint64_t)n);
    AssertSolvesWithAllKernels(&problem, SelinvFactor, group, threads, TOLERANCE);
    ProblemDestroy(&problem);
  }
}

static void FewerRowsThanRanks(void **state)
{
  (void)state;
  for (int32_t n = 1; n <= 4; n++) Solve(n % 2 ? SHAPE_DIAGONAL : SHAPE_CHAIN, n, MPI_COMM_WORLD, 1);
}

static void EveryShape(void **state)
{
  (void)state;
  for (Shape shape = 0; shape < SHAPES; shape++) Solve(shape, 101 + 7 * (int32_t)shape, MPI_COMM_WORLD, 1);
}

static void WithThreads(void **state)
{
  (void)state;
  Solve(SHAPE_TORUS, 256, MPI_COMM_WORLD, 2);
}

static void PivotsAgreeOnAllRanks(void **state)
{
  (void)state;
  for (SelinvSymmetry symmetry = SELINV_SYMMETRIC; symmetry <= SELINV_UNSYMMETRIC; symmetry++) {
    Problem hermitian = ProblemCreate(SHAPE_TORUS, 150, symmetry, 0.07, 1);
    Problem shifted = ProblemCreate(SHAPE_RANDOM, 80, symmetry, SHIFT, 2);
    AssertCountsLevels(&hermitian, FactorHermitian, MPI_COMM_WORLD, 1);
    AssertRecoversFromBadPivots(&shifted, SelinvFactor, MPI_COMM_WORLD, 1, TOLERANCE);
    ProblemDestroy(&hermitian);
    ProblemDestroy(&shifted);
  }
}

/* Interleaved groups with their ranks reversed, which solve different numbers of different problems. */
static void GroupsAreIndependent(void **state)
{
  (void)state;
  int rank;
  MPI_Comm group;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_split(MPI_COMM_WORLD, rank % 2, -rank, &group);
  for (int k = 0; k <= rank % 2; k++) Solve(rank % 2 ? SHAPE_BLOCKS : SHAPE_TORUS, 120 + k, group, 1);
  MPI_Comm_free(&group);
}

static double complex *Inverse(const Problem *problem, const Handles *handles)
{
  double complex *values = SlotValues(problem, handles->entries, problem->values);
  assert_int_equal(SelinvFactor(handles->selinv, values, NULL), SELINV_OK);
  assert_int_equal(SelinvInvert(handles->selinv, values), SELINV_OK);
  return values;
}

/* Too large for a dense inverse, and with boundaries that take several rounds to exchange. The matrix times its
 * inverse has a unit diagonal, and one rank alone gives a second opinion on each entry. */
static void LargeFronts(void **state)
{
  (void)state;
  for (SelinvSymmetry symmetry = SELINV_SYMMETRIC; symmetry <= SELINV_UNSYMMETRIC; symmetry++) {
    Problem problem = ProblemCreate(SHAPE_TORUS, 136 * 136, symmetry, SHIFT, 3);
    Handles all = HandlesCreate(&problem, MPI_COMM_WORLD, 1, false),
            one = HandlesCreate(&problem, MPI_COMM_SELF, 1, false);
    double complex *inverse = Inverse(&problem, &all), *alone = Inverse(&problem, &one);
    double complex *whole = test_calloc((size_t)problem.entries, sizeof *whole);
    double complex *products = test_calloc((size_t)all.entries->rows + 1, sizeof *products);
    double complex *values = SlotValues(&problem, all.entries, problem.values);
    const int last = all.entries->sides - 1;
    for (int32_t i = 0, slot = 0; i < one.entries->rows; i++) {
      for (; slot < one.entries->start[i + 1] << last; slot++) {
        const int32_t row = one.entries->row[i], column = one.entries->row[one.entries->other[slot >> last]];
        if (!last) whole[SelinvPatternFind(&problem.pattern, column, row)] = alone[slot];
        whole[EntryInSlot(&problem, one.entries, i, slot)] = alone[slot];
      }
    }
    for (int32_t i = 0, slot = 0; i < all.entries->rows; i++) {
      for (; slot < all.entries->start[i + 1] << last; slot++) {
        const int32_t j = all.entries->other[slot >> last];
        assert_at_most(cabs(inverse[slot] - whole[EntryInSlot(&problem, all.entries, i, slot)]) * cimag(SHIFT),
                       TOLERANCE);
        if ((slot & last) == last) products[i] += values[slot] * inverse[slot ^ last];
        if ((slot & last) == 0 && j != i) products[j] += values[slot] * inverse[slot ^ last];
      }
    }
    assert_int_equal(SelinvShareSumRows(all.share, 2, (double *)products), SELINV_OK);
    for (int32_t i = 0; i < all.entries->rows; i++) assert_at_most(cabs(products[i] - 1), TOLERANCE);
    double complex *arrays[] = {inverse, alone, whole, products, values};
    for (int k = 0; k < 5; k++) test_free(arrays[k]);
    HandlesDestroy(&all);
    HandlesDestroy(&one);
    ProblemDestroy(&problem);
  }
}

/* These stand in front of MPI's own, through its profiling interface. */
static int communicators, exchanges_until_failure = -1;

int MPI_Comm_split(MPI_Comm comm, int color, int key, MPI_Comm *made)
{
  communicators += color != MPI_UNDEFINED;
  return PMPI_Comm_split(comm, color, key, made);
}

int MPI_Comm_create_group(MPI_Comm comm, MPI_Group group, int tag, MPI_Comm *made)
{
  communicators++;
  return PMPI_Comm_create_group(comm, group, tag, made);
}

int MPI_Comm_free(MPI_Comm *comm)
{
  communicators--;
  return PMPI_Comm_free(comm);
}

#undef MPI_Allgatherv /* PETSc wraps it for its log */
int MPI_Allgatherv(const void *sent, int count, MPI_Datatype sent_type, void *received, const int counts[],
                   const int starts[], MPI_Datatype type, MPI_Comm comm)
{
  const int code = PMPI_Allgatherv(sent, count, sent_type, received, counts, starts, type, comm);
  return exchanges_until_failure-- == 0 ? MPI_ERR_OTHER : code;
}

static void FailedCallIsReportedAndCommunicatorsAreFreed(void **state)
{
  (void)state;
  Problem problem = ProblemCreate(SHAPE_DENSE, 140, SELINV_SYMMETRIC, SHIFT, 4);
  const int before = communicators;
  int rank;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  for (int in_inversion = 0; in_inversion < 2; in_inversion++) {
    Handles handles = HandlesCreate(&problem, MPI_COMM_WORLD, 1, false);
    double complex *values = SlotValues(&problem, handles.entries, problem.values);
    assert_true(communicators > before);
    if (in_inversion) assert_int_equal(SelinvFactor(handles.selinv, values, NULL), SELINV_OK);
    exchanges_until_failure = rank == 0 ? 0 : -1;
    assert_int_equal(in_inversion ? SelinvInvert(handles.selinv, values) : SelinvFactor(handles.selinv, values, NULL),
                     SELINV_MPI_FAILED);
    test_free(values);
    HandlesDestroy(&handles);
    assert_int_equal(communicators, before);
  }
  ProblemDestroy(&problem);
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(FewerRowsThanRanks),
      cmocka_unit_test(EveryShape),
      cmocka_unit_test(WithThreads),
      cmocka_unit_test(PivotsAgreeOnAllRanks),
      cmocka_unit_test(GroupsAreIndependent),
      cmocka_unit_test(LargeFronts),
      cmocka_unit_test(FailedCallIsReportedAndCommunicatorsAreFreed),
  };
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
