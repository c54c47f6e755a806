/* Level counts, dN/dmu, densities of states and the selected inverse on plain arrays. */
#include "api/arrays_data.h"

static PetscErrorCode CountLevels(FPArrays self, int count, const double *shifts, double *below)
{
  PetscFunctionBeginUser;
  PetscCall(ArraysRequireLoaded(self));
  PetscCall(ArraysRequirePlace(self, !count || (shifts && below)));
  PetscCall(FPSolverCountLevels(self->solver, count, shifts, below));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int FPArraysCountLevels(FPArrays solver, int count, const double *shifts, double *below)
{
  return GUARDED(solver, CountLevels(solver, count, shifts, below));
}

static PetscErrorCode Differentiate(FPArrays self, double mu, double *derivative)
{
  PetscFunctionBeginUser;
  PetscCall(ArraysRequireLoaded(self));
  PetscCall(ArraysRequirePlace(self, derivative));
  PetscCall(FPSolverComputeElectronDerivative(self->solver, mu, derivative));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int FPArraysComputeElectronDerivative(FPArrays solver, double mu, double *derivative)
{
  return GUARDED(solver, Differentiate(solver, mu, derivative));
}

static PetscErrorCode DensityOfStates(FPArrays self, int points, const double *energies, double broadening,
                                      double *density, double *states_below, double *local)
{
  PetscFunctionBeginUser;
  const PetscInt rows = self->pattern.rows;
  int wants_local = rows && local;
  PetscCall(ArraysRequireLoaded(self));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &wants_local, 1, MPI_INT, MPI_MAX, self->comm));
  PetscCall(ArraysRequirePlace(self, energies && density && states_below && (!wants_local || !rows || local)));
  Mat by_row = NULL;
  PetscCall(FPSolverComputeDensityOfStates(self->solver, points, energies, broadening, density, states_below,
                                           wants_local ? &by_row : NULL));
  if (!wants_local) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscScalar *values;
  PetscInt stride;
  PetscCall(MatDenseGetLDA(by_row, &stride));
  PetscCall(MatDenseGetArrayRead(by_row, &values));
  for (size_t j = 0; j < (size_t)points; j++)
    for (PetscInt i = 0; i < rows; i++) local[j * rows + i] = PetscRealPart(values[j * stride + i]);
  PetscCall(MatDenseRestoreArrayRead(by_row, &values));
  PetscCall(MatDestroy(&by_row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int FPArraysComputeDensityOfStates(FPArrays solver, int points, const double *energies, double broadening,
                                   double *density, double *states_below, double *local)
{
  return GUARDED(solver, DensityOfStates(solver, points, energies, broadening, density, states_below, local));
}

static PetscErrorCode Invert(FPArrays self, int width, const double *values, double *inverse_values)
{
  PetscFunctionBeginUser;
  Mat A, inverse;
  PetscCall(ArraysAgreeOn(self, "A", values, true, NULL));
  PetscCall(ArraysAgreeOn(self, "the inverse", inverse_values, true, NULL));
  PetscCall(ArrayPatternToMatrix(self->comm, &self->pattern, "A", values, width, 0, &A));
  const PetscErrorCode status = FPSolverComputeSelectedInverse(self->solver, A, &inverse);
  PetscCall(MatDestroy(&A));
  PetscCall(status);
  PetscCall(ArrayPatternFromMatrix(&self->pattern, inverse, width, 0, inverse_values));
  PetscCall(MatDestroy(&inverse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int FPArraysInvertReal(FPArrays solver, const double *A, double *inverse)
{
  return GUARDED(solver, Invert(solver, 1, A, inverse));
}

int FPArraysInvertComplex(FPArrays solver, const void *A, void *inverse)
{
  return GUARDED(solver, Invert(solver, 2, A, inverse));
}
