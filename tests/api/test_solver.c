/* What only the API can do. Every test runs on both back ends. */
#include "api/oracle.h"

#include <math.h>

static const double BETA = 60, TOLERANCE = 1e-10;
static FPBackend backends[] = {FP_BACKEND_MUMPS, FP_BACKEND_SELINV, FP_BACKEND_DENSE};

static FPSolver CreateSolver(MPI_Comm comm, void **state)
{
  FPSolver solver;
  assert_ok(FPSolverCreate(comm, &solver));
  assert_ok(FPSolverSetBackend(solver, *(FPBackend *)*state));
  assert_ok(FPSolverSetBeta(solver, BETA));
  assert_ok(FPSolverSetTolerance(solver, TOLERANCE));
  assert_ok(FPSolverSetComputeEnergyDensity(solver, PETSC_TRUE));
  return solver;
}

static const FPReport *Solve(FPSolver solver)
{
  const FPReport *report;
  assert_ok(FPSolverSolve(solver));
  assert_ok(FPSolverGetReport(solver, &report));
  return report;
}

static void SetPencil(FPSolver solver, MPI_Comm comm, const Dense *H, const Dense *S, bool lopsided)
{
  Mat h = MatrixOf(comm, H, lopsided), s = S ? MatrixOf(comm, S, lopsided) : NULL;
  assert_ok(FPSolverSetOperators(solver, h, s));
  assert_ok(MatDestroy(&h));
  assert_ok(MatDestroy(&s));
}

/* The overlaps here have no eigenvalue below 1/4, and the levels are below 10 in size. */
static Exact AssertChannel(FPSolver solver, int channel, const Dense *H, const Dense *S, double spin)
{
  const FPReport *report;
  Mat P, E;
  assert_ok(FPSolverGetReport(solver, &report));
  assert_ok(FPSolverGetDensityMatrix(solver, channel, &P));
  assert_ok(FPSolverGetEnergyDensityMatrix(solver, channel, &E));
  const Exact exact = Diagonalise(H, S, BETA, report->mu, spin);
  assert_at_most(LargestDifference(P, &exact.density), spin * TOLERANCE * (S ? 4 : 1));
  assert_at_most(LargestDifference(E, &exact.energy), spin * TOLERANCE * (S ? 40 : 10));
  return exact;
}

static void forces_match_finite_differences(void **state)
{
  const Dense H = RandomRing(1, 2, true, 0, 1), S = RandomRing(2, 1, true, 1, 0.25);
  const Dense dH = RandomRing(3, 2, true, 0, 1), dS = RandomRing(4, 1, true, 0, 1);
  const double step = 1e-4;
  FPSolver solver = CreateSolver(PETSC_COMM_WORLD, state);
  assert_ok(FPSolverSetElectrons(solver, 19.3));
  double free_energy[3], force = 0;
  for (int point = 0; point < 3; point++) {
    const Dense moved_H = DenseSum(&H, (point - 1) * step, &dH), moved_S = DenseSum(&S, (point - 1) * step, &dS);
    SetPencil(solver, PETSC_COMM_WORLD, &moved_H, &moved_S, false);
    free_energy[point] = Solve(solver)->free_energy;
    if (point != 1) continue;
    Mat P, E;
    assert_ok(FPSolverGetDensityMatrix(solver, 0, &P));
    assert_ok(FPSolverGetEnergyDensityMatrix(solver, 0, &E));
    force = TraceOfProduct(P, &dH) - TraceOfProduct(E, &dS);
  }
  assert_true(fabs(force) > 0.1);
  assert_at_most(fabs((free_energy[2] - free_energy[0]) / (2 * step) - force), 2e-5);
  assert_ok(FPSolverDestroy(&solver));
}

static void later_solves_keep_the_ordering_and_survive_a_stale_mu(void **state)
{
  Dense H = RandomRing(5, 2, false, 0, 1);
  const Dense identity = RandomRing(0, 0, false, 1, 0);
  Mat matrix = MatrixOf(PETSC_COMM_WORLD, &H, false);
  FPSolver solver = CreateSolver(PETSC_COMM_WORLD, state);
  assert_ok(FPSolverSetOperators(solver, matrix, NULL));
  const double shift[] = {0, 0, 0.3, -1, 0, 0, 0}, electrons[] = {21.5, 21.5, 21.5, 5.25, 0, 48, 30};
  PetscInt64 cold_factorizations = 0;
  for (int s = 0; s < 7; s++) {
    H = DenseSum(&H, shift[s], &identity);
    assert_ok(MatShift(matrix, shift[s]));
    assert_ok(FPSolverSetElectrons(solver, electrons[s]));
    const FPReport *report = Solve(solver);
    assert_int_equal(report->analyses, s == 0);
    assert_at_most(fabs(AssertChannel(solver, 0, &H, NULL, 2).electrons - electrons[s]), 2 * ORDER * TOLERANCE);
    if (s == 0) cold_factorizations = report->factorizations;
    if (s == 1 || s == 2) assert_true(report->level_counts == 2 && report->factorizations < cold_factorizations);
  }
  H = RandomRing(6, 3, true, 0, 1);
  SetPencil(solver, PETSC_COMM_WORLD, &H, NULL, true);
  assert_int_equal(Solve(solver)->analyses, 1);
  AssertChannel(solver, 0, &H, NULL, 2);
  assert_ok(MatDestroy(&matrix));
  assert_ok(FPSolverDestroy(&solver));
}

static void weighted_channels_share_one_mu(void **state)
{
  enum { CHANNELS = 3 };
  const Dense H[CHANNELS] = {RandomRing(7, 1, false, 0, 1), RandomRing(8, 2, true, 0.3, 1),
                             RandomRing(9, 1, true, -0.2, 1)};
  const Dense S = RandomRing(10, 1, true, 1, 0.25);
  const PetscReal weight[CHANNELS] = {0.1, 0.7, 1.2};
  Mat h[CHANNELS], s[CHANNELS] = {NULL, MatrixOf(PETSC_COMM_WORLD, &S, false), NULL};
  for (int c = 0; c < CHANNELS; c++) h[c] = MatrixOf(PETSC_COMM_WORLD, &H[c], false);
  FPSolver solver = CreateSolver(PETSC_COMM_WORLD, state);
  assert_ok(FPSolverSetChannels(solver, CHANNELS, h, s, weight));
  assert_ok(FPSolverSetSpinDegeneracy(solver, 1));
  assert_ok(FPSolverSetElectrons(solver, 22));
  const FPReport *report = Solve(solver);
  double electrons = 0, free_energy = 0;
  for (int c = 0; c < CHANNELS; c++) {
    const Exact exact = AssertChannel(solver, c, &H[c], s[c] ? &S : NULL, 1);
    electrons += weight[c] * exact.electrons;
    free_energy += weight[c] * exact.free_energy;
    assert_ok(MatDestroy(&h[c]));
  }
  assert_int_equal(report->groups, report->ranks);
  assert_at_most(fabs(electrons - 22), 2 * ORDER * TOLERANCE);
  assert_at_most(fabs(free_energy - report->free_energy), 20 * ORDER * TOLERANCE);
  assert_ok(MatDestroy(&s[1]));
  assert_ok(FPSolverDestroy(&solver));
}

static void channels_scale_linearly_too(void **state)
{
  const PetscReal weight[2] = {0.5, 1.5};
  Mat h[2];
  FPSolver solver[2];
  for (int c = 0; c < 2; c++) {
    const FPLattice chain = {
        .dimensions = 1, .extent = {600}, .disorder = 0.5, .seed = c, .stagger = 1 + c, .flux = 0.2 * c};
    assert_ok(FPLatticeCreateHamiltonian(PETSC_COMM_WORLD, &chain, &h[c]));
  }
  for (int linear = 0; linear < 2; linear++) {
    solver[linear] = CreateSolver(PETSC_COMM_WORLD, state);
    assert_ok(FPSolverSetChannels(solver[linear], 2, h, NULL, weight));
    assert_ok(FPSolverSetElectrons(solver[linear], 1200));
    assert_ok(FPSolverSetTolerance(solver[linear], linear ? 1e-5 : 1e-9));
    assert_ok(FPSolverSetLinearScaling(solver[linear], linear ? PETSC_TRUE : PETSC_FALSE));
    if (linear) assert_ok(FPSolverSetChemicalPotentialGuess(solver[linear], 1.3));
    assert_int_equal(Solve(solver[linear])->linear_scaling, linear);
  }
  for (int c = 0; c < 2; c++) {
    Vec density[2];
    PetscReal difference;
    for (int linear = 0; linear < 2; linear++) assert_ok(FPSolverGetDensity(solver[linear], c, &density[linear]));
    assert_ok(VecAXPY(density[1], -1, density[0]));
    assert_ok(VecNorm(density[1], NORM_INFINITY, &difference));
    assert_at_most(difference, 2e-5);
    assert_ok(MatDestroy(&h[c]));
  }
  for (int linear = 0; linear < 2; linear++) assert_ok(FPSolverDestroy(&solver[linear]));
}

static void disjoint_communicators_solve_different_problems(void **state)
{
  int rank;
  MPI_Comm half;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  MPI_Comm_split(PETSC_COMM_WORLD, rank % 2, -rank, &half);
  const Dense H = RandomRing(11 + rank % 2, 2, rank % 2, 0, 1), S = RandomRing(12, 1, false, 1, 0.25);
  FPSolver solver = CreateSolver(half, state);
  SetPencil(solver, half, &H, &S, true);
  assert_ok(FPSolverSetRanksPerPole(solver, 2));
  assert_ok(FPSolverSetElectrons(solver, 10.5 + rank % 2));
  assert_ok(FPSolverSetUp(solver));
  Solve(solver);
  AssertChannel(solver, 0, &H, &S, 2);
  assert_ok(FPSolverDestroy(&solver));
  MPI_Comm_free(&half);
}

static PetscErrorCode StopOnLastRank(const char *stage, PetscInt done, PetscInt total, void *context, PetscBool *stop)
{
  (void)stage, (void)total, (void)context;
  int rank, size;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  MPI_Comm_size(PETSC_COMM_WORLD, &size);
  *stop = rank == size - 1 && done > 0 ? PETSC_TRUE : PETSC_FALSE;
  return 0;
}

static void a_handle_is_good_after_errors(void **state)
{
  const Dense H = RandomRing(13, 1, false, 0, 1);
  Dense broken = H;
  broken.at[20][21] = NAN;
  FPSolver solver = CreateSolver(PETSC_COMM_WORLD, state);
  FPConvergedReason reason;
  Vec density;
  assert_refused(FPSolverSolve(solver), FP_ERR_INPUT, "no Hamiltonian");
  SetPencil(solver, PETSC_COMM_WORLD, &H, NULL, false);
  assert_refused(FPSolverSolve(solver), FP_ERR_INPUT, "no filling");
  assert_ok(FPSolverSetChemicalPotential(solver, 0.1));
  Solve(solver);
  SetPencil(solver, PETSC_COMM_WORLD, &broken, NULL, false);
  assert_refused(FPSolverSolve(solver), FP_ERR_INPUT, "entry (21, 22) of the Hamiltonian is NaN");
  assert_refused(FPSolverGetDensity(solver, 0, &density), FP_ERR_INPUT, "no results");

  SetPencil(solver, PETSC_COMM_WORLD, &H, NULL, false);
  assert_ok(FPSolverSetMonitor(solver, StopOnLastRank, NULL));
  assert_refused(FPSolverSolve(solver), FP_ERR_STOPPED, "stopped");
  assert_ok(FPSolverGetConvergedReason(solver, &reason));
  assert_int_equal(reason, FP_DIVERGED_STOPPED);
  assert_ok(FPSolverSetMonitor(solver, NULL, NULL));
  Solve(solver);
  assert_ok(FPSolverGetConvergedReason(solver, &reason));
  assert_int_equal(reason, FP_CONVERGED_TOLERANCE);
  AssertChannel(solver, 0, &H, NULL, 2);
  assert_ok(FPSolverDestroy(&solver));
}

static void other_matrix_types_are_taken(void **state)
{
  const Dense H = RandomRing(14, 2, false, 0, 1);
  const MatType types[] = {MATDENSE, MATBAIJ, MATSBAIJ};
  for (int t = 0; t < 3; t++) {
    Mat aij = MatrixOf(PETSC_COMM_WORLD, &H, false), other;
    assert_ok(MatSetOption(aij, MAT_SYMMETRIC, PETSC_TRUE));
    assert_ok(MatConvert(aij, types[t], MAT_INITIAL_MATRIX, &other));
    FPSolver solver = CreateSolver(PETSC_COMM_WORLD, state);
    assert_ok(FPSolverSetOperators(solver, other, NULL));
    assert_ok(FPSolverSetChemicalPotential(solver, 0.1));
    Solve(solver);
    AssertChannel(solver, 0, &H, NULL, 2);
    assert_ok(FPSolverDestroy(&solver));
    assert_ok(MatDestroy(&aij));
    assert_ok(MatDestroy(&other));
  }
}

#define ON_BOTH_BACKENDS(test)                                                                                         \
  cmocka_unit_test_prestate(test, &backends[0]), cmocka_unit_test_prestate(test, &backends[1])

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {
      ON_BOTH_BACKENDS(forces_match_finite_differences),
      cmocka_unit_test_prestate(forces_match_finite_differences, &backends[2]),
      ON_BOTH_BACKENDS(later_solves_keep_the_ordering_and_survive_a_stale_mu),
      ON_BOTH_BACKENDS(weighted_channels_share_one_mu),
      cmocka_unit_test_prestate(weighted_channels_share_one_mu, &backends[2]),
      ON_BOTH_BACKENDS(channels_scale_linearly_too),
      ON_BOTH_BACKENDS(disjoint_communicators_solve_different_problems),
      cmocka_unit_test_prestate(disjoint_communicators_solve_different_problems, &backends[2]),
      ON_BOTH_BACKENDS(a_handle_is_good_after_errors),
      ON_BOTH_BACKENDS(other_matrix_types_are_taken),
  };
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
