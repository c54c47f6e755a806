#include "dense/eigensystem.h"

#include "core/hash.h"
#include "dense/algebra.h"

#include <float.h>
#include <math.h>

enum { MOST_SHIFTS = 24, POWER_STEPS = 6 };

static void Combine(const DenseMatrix *h, double shift, const DenseMatrix *s, DenseMatrix *sum)
{
  for (size_t k = 0; k < DenseDoubles(h); k++) sum->values[k] = h->values[k] - shift * s->values[k];
}

static void SwapDiagonal(Eigensystem *system, DenseMatrix *a)
{
  double *saved = system->diagonal + (a == &system->left ? 0 : a->local_rows);
  for (int i = 0; i < a->local_rows; i++) {
    double *entry = DenseDiagonal(a, i);
    if (!entry) continue;
    const double other = saved[i];
    saved[i] = *entry;
    *entry = other;
  }
}

static void SaveDiagonal(Eigensystem *system, const DenseMatrix *a)
{
  double *saved = system->diagonal + (a == &system->left ? 0 : a->local_rows);
  for (int i = 0; i < a->local_rows; i++) saved[i] = DenseDiagonal(a, i) ? *DenseDiagonal(a, i) : 0;
}

void EigensystemMultiply(Eigensystem *system, DenseMatrix *a, const DenseMatrix *x, DenseMatrix *y)
{
  if (!a->values) {
    memcpy(y->values, x->values, DenseDoubles(x) * sizeof(double));
    return;
  }
  SwapDiagonal(system, a);
  DenseMultiplyHermitian(a, x, y);
  SwapDiagonal(system, a);
}

/* Multiplies a single column by these factors, one for each local row, and scales it to length 1. */
static PetscErrorCode Normalise(DenseMatrix *x, const double *factor, double *length)
{
  PetscFunctionBeginUser;
  *length = 0;
  for (size_t k = 0; k < DenseDoubles(x); k++) *length += pow(x->values[k] *= factor[k / x->grid->width], 2);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, length, 1, MPI_DOUBLE, MPI_SUM, x->grid->comm));
  *length = sqrt(*length);
  for (size_t k = 0; k < DenseDoubles(x); k++) x->values[k] /= *length;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Factors `copy`, which is S or a copy of it. The power method then runs on S and on its inverse, scaled by the
 * diagonal. */
static PetscErrorCode FactorOverlap(Eigensystem *system, DenseMatrix *copy, EigenStatus *status)
{
  PetscFunctionBeginUser;
  const DenseGrid *grid = copy->grid;
  const int rows = copy->local_rows;
  SaveDiagonal(system, &system->right);
  if (!DenseCholesky(copy)) *status = EIGEN_INDEFINITE_OVERLAP;
  if (*status) PetscFunctionReturn(PETSC_SUCCESS);

  DenseMatrix x, y;
  double *whole, *factor, length;
  PetscCall(PetscCalloc2(grid->n, &whole, rows, &factor));
  for (int i = 0; i < rows; i++) whole[DenseGlobalRow(grid, i)] = system->diagonal[rows + i];
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, whole, grid->n, MPI_DOUBLE, MPI_SUM, grid->comm));
  PetscCall(DenseMatrixCreate(grid, 1, &x));
  PetscCall(DenseMatrixCreate(grid, 1, &y));
  for (int inverse = 0; inverse < 2; inverse++) {
    for (int i = 0; i < rows; i++) factor[i] = pow(whole[DenseGlobalRow(grid, i)], inverse ? 0.5 : -0.5);
    for (int i = 0; i < rows * x.local_columns; i++)
      *DenseAt(&x, i, 0) = (double)(HashMix(1, DenseGlobalRow(grid, i)) >> 40) - (inverse ? 0x1p23 : 0x1p22);
    for (int step = 0; step < POWER_STEPS; step++) {
      for (size_t k = 0; k < DenseDoubles(&x); k++) y.values[k] = x.values[k] *= factor[k / grid->width];
      if (inverse) DenseSolveTriangular(copy, false, 1, &x);
      if (inverse) DenseSolveTriangular(copy, true, 1, &x);
      if (!inverse) EigensystemMultiply(system, &system->right, &y, &x);
      PetscCall(Normalise(&x, factor, &length));
    }
    system->condition *= length;
  }
  if (!(system->condition < 1 / DBL_EPSILON)) *status = EIGEN_INDEFINITE_OVERLAP;
  PetscCall(DenseMatrixDestroy(&x));
  PetscCall(DenseMatrixDestroy(&y));
  PetscCall(PetscFree2(whole, factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns (H, S) into (-S, H - shift S) and factors the latter. The shift is as far again below one that is below all
 * levels. */
static PetscErrorCode Invert(Eigensystem *system, const LowLevels *low, EigenStatus *status)
{
  PetscFunctionBeginUser;
  DenseMatrix h = system->left, trial;
  PetscCall(DenseMatrixCreate(h.grid, h.columns, &trial));
  if (system->right.values) {
    PetscCall(PetscArraycpy(trial.values, system->right.values, DenseDoubles(&trial)));
    PetscCall(FactorOverlap(system, &trial, status));
  } else {
    PetscCall(DenseMatrixCreate(h.grid, h.columns, &system->right));
    for (int i = 0; i < h.local_rows; i++)
      if (DenseDiagonal(&system->right, i)) *DenseDiagonal(&system->right, i) = 1;
  }
  double distance = low->width;
  for (int tries = 1; !*status; tries++, distance *= 4) {
    Combine(&h, low->lowest - distance, &system->right, &trial);
    if (DenseCholesky(&trial)) break;
    if (tries == MOST_SHIFTS) *status = EIGEN_FAILED;
  }
  PetscCall(DenseMatrixDestroy(&trial));
  if (*status) PetscFunctionReturn(PETSC_SUCCESS);

  system->shift = low->lowest - 2 * distance;
  Combine(&h, system->shift, &system->right, &h);
  system->left = system->right;
  system->right = h;
  for (size_t k = 0; k < DenseDoubles(&h); k++) system->left.values[k] *= -1;
  SaveDiagonal(system, &system->right);
  if (!DenseCholesky(&system->right)) *status = EIGEN_FAILED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EigensystemCompute(Eigensystem *system, const LowLevels *low, EigenStatus *status)
{
  PetscFunctionBeginUser;
  const int n = system->left.columns;
  bool converged;
  *status = EIGEN_FOUND;
  system->inverted = low != NULL;
  system->condition = 1;
  PetscCall(PetscCalloc3(n, &system->value, 2 * n, &system->tau, 2 * n, &system->diagonal));
  if (low)
    PetscCall(Invert(system, low, status));
  else if (system->right.values)
    PetscCall(FactorOverlap(system, &system->right, status));
  if (*status) PetscFunctionReturn(PETSC_SUCCESS);

  SaveDiagonal(system, &system->left);
  if (system->right.values) PetscCall(DenseReduce(&system->left, &system->right));
  PetscCall(DenseDiagonalise(&system->left, system->tau, system->value, &system->vectors, &converged));
  if (!converged) *status = EIGEN_FAILED;
  /* A value that is lost in rounding stands for a level at least this high. */
  const double least = DBL_EPSILON * fabs(system->value[0]);
  for (int a = 0; a < n; a++)
    system->level[a] = low ? system->shift + 1 / fmax(-system->value[a], least) : system->value[a];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EigensystemDestroy(Eigensystem *system)
{
  PetscFunctionBeginUser;
  PetscCall(DenseMatrixDestroy(&system->left));
  PetscCall(DenseMatrixDestroy(&system->right));
  PetscCall(DenseMatrixDestroy(&system->vectors));
  PetscCall(PetscFree3(system->value, system->tau, system->diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

double EigensystemResolution(const Eigensystem *system, double energy)
{
  const double error = 4 * DBL_EPSILON * fmax(fabs(system->value[0]), fabs(system->value[system->left.columns - 1]));
  return system->inverted ? error * pow(energy - system->shift, 2) + DBL_EPSILON * fabs(system->shift) : error;
}

PetscErrorCode EigensystemTransform(const Eigensystem *system, bool adjoint, int count, DenseMatrix *x)
{
  PetscFunctionBeginUser;
  if (adjoint && system->right.values) DenseSolveTriangular(&system->right, false, count, x);
  PetscCall(DenseReflect(&system->left, system->tau, adjoint, count, x));
  if (!adjoint && system->right.values) DenseSolveTriangular(&system->right, true, count, x);
  PetscFunctionReturn(PETSC_SUCCESS);
}
