/* What the search for mu costs, cold and in a loop, over the same job with mu given. The jobs take turns, and each
 * ratio is the median of the rounds. */
#include <fermipole/fermipole.h>

enum { ROUNDS = 5 };
enum { GIVEN, COLD, SAME, NEW_DISORDER, SHIFTED, SCALED, STALE, JOBS };
static const char *const job_names[JOBS] = {"mu given",
                                            "electrons given, cold start",
                                            "again, same values",
                                            "again, new disorder",
                                            "again, all levels raised by 50 kT",
                                            "again, H scaled by 1.01",
                                            "again, 5% more electrons"};
static const PetscReal BETA = 1052, ELECTRONS = 21000.5;

typedef struct {
  PetscReal seconds;
  PetscInt64 inversions, counts;
  PetscReal mu;
} Cost;

static PetscErrorCode Time(FPSolver solver, Mat H, Cost *cost)
{
  PetscFunctionBeginUser;
  const FPReport *report;
  PetscCall(FPSolverSetOperators(solver, H, NULL));
  PetscCall(FPSolverSetBeta(solver, BETA));
  const double start = MPI_Wtime();
  PetscCall(FPSolverSolve(solver));
  PetscCall(FPSolverGetReport(solver, &report));
  *cost = (Cost){MPI_Wtime() - start, report->factorizations - report->level_counts, report->level_counts, report->mu};
  PetscFunctionReturn(0);
}

static PetscErrorCode RunRound(PetscInt seed, Cost cost[JOBS])
{
  PetscFunctionBeginUser;
  FPLattice lattice = {.dimensions = 2, .extent = {192, 192}, .disorder = 1e-3, .seed = seed};
  FPSolver searching, given;
  Mat H;
  PetscCall(FPLatticeCreateHamiltonian(PETSC_COMM_WORLD, &lattice, &H));
  PetscCall(FPSolverCreate(PETSC_COMM_WORLD, &searching));
  PetscCall(FPSolverCreate(PETSC_COMM_WORLD, &given));
  PetscCall(FPSolverSetElectrons(searching, ELECTRONS));
  PetscCall(Time(searching, H, &cost[COLD]));
  PetscCall(FPSolverSetChemicalPotential(given, cost[COLD].mu));
  PetscCall(Time(given, H, &cost[GIVEN]));
  PetscCall(Time(searching, H, &cost[SAME]));

  lattice.seed += ROUNDS;
  PetscCall(MatDestroy(&H));
  PetscCall(FPLatticeCreateHamiltonian(PETSC_COMM_WORLD, &lattice, &H));
  PetscCall(Time(searching, H, &cost[NEW_DISORDER]));
  PetscCall(MatShift(H, 50 / BETA));
  PetscCall(Time(searching, H, &cost[SHIFTED]));
  PetscCall(MatScale(H, 1.01));
  PetscCall(Time(searching, H, &cost[SCALED]));
  PetscCall(FPSolverSetElectrons(searching, 1.05 * ELECTRONS));
  PetscCall(Time(searching, H, &cost[STALE]));

  PetscCall(MatDestroy(&H));
  PetscCall(FPSolverDestroy(&searching));
  PetscCall(FPSolverDestroy(&given));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  Cost cost[ROUNDS][JOBS];
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  for (int round = 0; round < ROUNDS; round++) PetscCall(RunRound(round, cost[round]));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "| Job | Poles | Level counts | Time over the first |\n| --- | --- | --- | --- |\n"));
  for (int job = 0; job < JOBS; job++) {
    PetscReal ratio[ROUNDS];
    for (int round = 0; round < ROUNDS; round++) ratio[round] = cost[round][job].seconds / cost[round][GIVEN].seconds;
    PetscCall(PetscSortReal(ROUNDS, ratio));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "| %s | %lld | %lld | %.2f |\n", job_names[job],
                          (long long)cost[0][job].inversions, (long long)cost[0][job].counts, ratio[ROUNDS / 2]));
  }
  PetscCall(PetscFinalize());
  return 0;
}
