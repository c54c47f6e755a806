/* Selected inversion with a tolerance, on matrices whose inverse decays, against a dense inverse. */
#include "oracle.h"
#include "selinv/base/party.h"
#include "support/parallel.h"

#include <math.h>

static double tolerance;

static SelinvStatus FactorScreened(Selinv *selinv, const double complex *values, SelinvPivots *pivots)
{
  SelinvSetTolerance(selinv, tolerance);
  return SelinvFactor(selinv, values, pivots);
}

static void ErrorFollowsTheTolerance(void **state)
{
  (void)state;
  for (int trial = 0; trial < 4; trial++) {
    Problem problem = ProblemCreate(SHAPE_RING, 500 + trial, trial % 2, CMPLX(0.1, 0.5), 1);
    tolerance = trial < 2 ? 1e-8 : 1e-13;
    for (int64_t e = 0; trial == 0 && e < problem.entries; e++) problem.values[e] *= 1e100;
    AssertSolvesWithAllKernels(&problem, FactorScreened, MPI_COMM_WORLD, 1 + trial / 2, 30 * tolerance);
    ProblemDestroy(&problem);
  }
}

/* Each diagonal entry of the inverse is right relative to itself, and the tolerance is really used. */
static void HugeDiagonalEntriesKeepTheirDigits(void **state)
{
  (void)state;
  Problem problem = ProblemCreate(SHAPE_RING, 480, SELINV_SYMMETRIC, CMPLX(0.1, 0.5), 2);
  const SelinvPattern *pattern = &problem.pattern;
  for (int32_t i = 0; i < 40; i += 3) problem.values[SelinvPatternFind(pattern, i, i)] += pow(-10, i + 4);
  Answer answer = AnswerCreate(&problem);
  Handles handles = HandlesCreate(&problem, MPI_COMM_WORLD, 1, false);
  double complex *values = SlotValues(&problem, handles.entries, problem.values);
  double worst = 0;
  tolerance = 1e-9;
  assert_int_equal(FactorScreened(handles.selinv, values, NULL), SELINV_OK);
  assert_int_equal(SelinvInvert(handles.selinv, values), SELINV_OK);
  for (int32_t i = 0; i < handles.entries->rows; i++) {
    if (!SelinvHasDiagonal(handles.entries, i)) continue;
    const int64_t slot = handles.entries->start[i];
    const double error = cabs(values[slot] / answer.inverse[EntryInSlot(&problem, handles.entries, i, slot)] - 1);
    assert_at_most(error, 30 * tolerance);
    worst = fmax(worst, error);
  }
  MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  assert_true(worst > 1e-13);
  test_free(values);
  HandlesDestroy(&handles);
  AnswerDestroy(&answer);
  ProblemDestroy(&problem);
}

static void CountsLevelsAndReportsFaults(void **state)
{
  (void)state;
  tolerance = 1e-13;
  for (SelinvSymmetry symmetry = SELINV_SYMMETRIC; symmetry <= SELINV_UNSYMMETRIC; symmetry++) {
    Problem hermitian = ProblemCreate(SHAPE_RING, 400, symmetry, 0.07, 3);
    Problem shifted = ProblemCreate(SHAPE_RING, 400, symmetry, CMPLX(0.1, 0.5), 4);
    AssertCountsLevels(&hermitian, FactorHermitian, MPI_COMM_WORLD, 1);
    AssertRecoversFromBadPivots(&shifted, FactorScreened, MPI_COMM_WORLD, 1, 30 * tolerance);
    ProblemDestroy(&hermitian);
    ProblemDestroy(&shifted);
  }
}

enum { GATHERED, SENT, KINDS };
static int64_t bytes_moved[KINDS];

#undef MPI_Allgatherv /* PETSc wraps these for its log */
#undef MPI_Isend
int MPI_Allgatherv(const void *sent, int count, MPI_Datatype sent_type, void *received, const int counts[],
                   const int starts[], MPI_Datatype type, MPI_Comm comm)
{
  bytes_moved[GATHERED] += type == MPI_DOUBLE ? (int64_t)sizeof(double) * counts[PartyOf(comm).rank] : 0;
  return PMPI_Allgatherv(sent, count, sent_type, received, counts, starts, type, comm);
}

int MPI_Isend(const void *sent, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm, MPI_Request *request)
{
  bytes_moved[SENT] += count;
  return PMPI_Isend(sent, count, type, rank, tag, comm, request);
}

static void SmallTilesTravelRoughlyOrNotAtAll(void **state)
{
  (void)state;
  if (PartyOf(MPI_COMM_WORLD).size == 1) return;
  Problem problem = ProblemCreate(SHAPE_RING, 1200, SELINV_SYMMETRIC, CMPLX(0.1, 0.5), 5);
  Handles handles = HandlesCreate(&problem, MPI_COMM_WORLD, 1, false);
  int64_t bytes[2][KINDS];
  for (int is_screened = 0; is_screened < 2; is_screened++) {
    double complex *values = SlotValues(&problem, handles.entries, problem.values);
    tolerance = is_screened * 1e-8;
    bytes_moved[GATHERED] = bytes_moved[SENT] = 0;
    assert_int_equal(FactorScreened(handles.selinv, values, NULL), SELINV_OK);
    assert_int_equal(SelinvInvert(handles.selinv, values), SELINV_OK);
    MPI_Allreduce(bytes_moved, bytes[is_screened], KINDS, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD);
    test_free(values);
  }
  for (int kind = 0; kind < KINDS; kind++) assert_in_range(bytes[1][kind], 1, bytes[0][kind] / 2);
  HandlesDestroy(&handles);
  ProblemDestroy(&problem);
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(ErrorFollowsTheTolerance),
      cmocka_unit_test(HugeDiagonalEntriesKeepTheirDigits),
      cmocka_unit_test(CountsLevelsAndReportsFaults),
      cmocka_unit_test(SmallTilesTravelRoughlyOrNotAtAll),
  };
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
