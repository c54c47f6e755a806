/* The bare selected inverse of a PETSc matrix: the Green's function (H - z)^-1 of a square lattice on one site. */
#include <fermipole/fermipole.h>

int main(int argc, char **argv)
{
  enum { WIDTH = 16 };
  Mat A, G;
  PetscInt first, end;
  FPSolver solver;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(
      MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, WIDTH * WIDTH, WIDTH * WIDTH, 5, NULL, 4, NULL, &A));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    const PetscInt x = i % WIDTH, row = i - x, sites = WIDTH * WIDTH;
    const PetscInt columns[] = {i, row + (x + 1) % WIDTH, row + (x + WIDTH - 1) % WIDTH, (i + WIDTH) % sites,
                                (i + sites - WIDTH) % sites};
    const PetscScalar values[] = {-(0.5 + 0.1 * PETSC_i), -1, -1, -1, -1};
    PetscCall(MatSetValues(A, 1, &i, 5, columns, values, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));

  PetscScalar trace;
  PetscCall(FPSolverCreate(PETSC_COMM_WORLD, &solver));
  PetscCall(FPSolverSetFromOptions(solver));
  PetscCall(FPSolverComputeSelectedInverse(solver, A, &G));
  PetscCall(MatGetTrace(G, &trace));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "real %.12f\nimaginary %.12f\n", PetscRealPart(trace) / (WIDTH * WIDTH),
                        PetscImaginaryPart(trace) / (WIDTH * WIDTH)));

  PetscCall(MatDestroy(&G));
  PetscCall(MatDestroy(&A));
  PetscCall(FPSolverDestroy(&solver));
  return PetscFinalize();
}
