/* The PETSc interface: a square lattice with a given number of electrons. Options such as -backend work here too. */
#include <fermipole/fermipole.h>

int main(int argc, char **argv)
{
  const FPLattice lattice = {.dimensions = 2, .extent = {16, 16}};
  const FPReport *report;
  FPSolver solver;
  Mat H;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(FPLatticeCreateHamiltonian(PETSC_COMM_WORLD, &lattice, &H));
  PetscCall(FPSolverCreate(PETSC_COMM_WORLD, &solver));
  PetscCall(FPSolverSetOperators(solver, H, NULL));
  PetscCall(FPSolverSetBeta(solver, 20));
  PetscCall(FPSolverSetElectrons(solver, 100));
  PetscCall(FPSolverSetFromOptions(solver));
  PetscCall(FPSolverSolve(solver));

  PetscCall(FPSolverGetReport(solver, &report));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "mu %.12f\nband_energy %.12f\n", report->mu, report->band_energy));

  PetscCall(FPSolverDestroy(&solver));
  PetscCall(MatDestroy(&H));
  PetscCall(PetscFinalize());
  return 0;
}
