#include "dense/rounding.h"

#include "core/hash.h"
#include "dense/algebra.h"

#include <math.h>

/* Two sums, so that no error hides by cancelling. The second half of the columns goes with the first. */
enum { SUMS = 2, COLUMNS = 2 * SUMS };
static const double SAFETY = 3, FIRST_ORDER = 0.01;

typedef struct {
  Eigensystem *system;
  const double *amplitude, *distance;
  DenseMatrix x, y, z;
} Probe;

/* The vector's share of a sum. The inverted pencil magnifies its residual by the square of its norm. */
static double Share(const Probe *probe, int index, int sum)
{
  const uint64_t bits = HashMix(HashMix(7, sum), index);
  const double size = probe->amplitude[index] * pow(EigensystemNorm(probe->system, index), 1.5);
  return size * (bits >> 63 ? 1 : -1) * (0.5 + (double)(bits >> 20 & 0xffff) / 0x10000);
}

/* Leaves Y^H (left Y - right Y Lambda) s in the first columns of x, and Y^H right Y s in the others. */
static PetscErrorCode FindResiduals(Probe *probe)
{
  PetscFunctionBeginUser;
  Eigensystem *system = probe->system;
  DenseMatrix *x = &probe->x, *y = &probe->y, *z = &probe->z;
  const int width = x->grid->width;
  for (int i = 0; i < x->local_rows && x->local_columns; i++) {
    const int a = DenseGlobalRow(x->grid, i);
    for (int j = 0; j < SUMS; j++) {
      *DenseAt(x, i, SUMS + j) = Share(probe, a, j);
      *DenseAt(x, i, j) = Share(probe, a, j) * system->value[a];
    }
  }
  DenseMultiply(&system->vectors, false, x, y);
  PetscCall(EigensystemTransform(system, false, COLUMNS, y));
  EigensystemMultiply(system, &system->left, y, x);
  EigensystemMultiply(system, &system->right, y, z);
  for (int k = 0; k < SUMS * x->local_rows * width && x->local_columns; k++)
    z->values[k] = DenseAt(x, 0, SUMS)[k] - z->values[k];
  PetscCall(EigensystemTransform(system, true, COLUMNS, z));
  DenseMultiply(&system->vectors, true, z, x);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Raise(double *largest, double value)
{
  *largest = isnan(value) ? INFINITY : fmax(*largest, SAFETY * fabs(value));
}

static PetscErrorCode Measure(Probe *probe, EigenErrors *errors)
{
  PetscFunctionBeginUser;
  const Eigensystem *system = probe->system;
  DenseMatrix *x = &probe->x;
  for (int i = 0; i < x->local_rows && x->local_columns; i++) {
    const int a = DenseGlobalRow(x->grid, i);
    const double norm = EigensystemNorm(system, a);
    for (int j = 0; j < SUMS; j++) {
      double *residual = DenseAt(x, i, j), *overlap = DenseAt(x, i, SUMS + j);
      overlap[0] -= Share(probe, a, j);
      for (int part = 0; part < x->grid->width; part++) {
        Raise(&errors->level, probe->amplitude[a] * residual[part] * sqrt(norm));
        residual[part] = residual[part] * norm / probe->distance[a] + probe->amplitude[a] * overlap[part] / norm;
        overlap[part] = 0;
        Raise(&errors->mixing, residual[part] / sqrt(norm));
      }
    }
  }
  DenseMultiply(&system->vectors, false, x, &probe->y);
  PetscCall(EigensystemTransform(system, false, SUMS, &probe->y));
  for (size_t k = 0; k < DenseDoubles(&probe->y); k++) Raise(&errors->entry, probe->y.values[k]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, errors, 3, MPI_DOUBLE, MPI_MAX, x->grid->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EigensystemProbe(Eigensystem *system, const double amplitude[], const double distance[],
                                EigenErrors *errors)
{
  PetscFunctionBeginUser;
  const DenseGrid *grid = system->left.grid;
  Probe probe = {.system = system, .amplitude = amplitude, .distance = distance};
  DenseMatrix *blocks[] = {&probe.x, &probe.y, &probe.z};
  *errors = (EigenErrors){0};
  for (int b = 0; b < 3; b++) PetscCall(DenseMatrixCreate(grid, COLUMNS, blocks[b]));
  PetscCall(FindResiduals(&probe));
  PetscCall(Measure(&probe, errors));
  for (int b = 0; b < 3; b++) PetscCall(DenseMatrixDestroy(blocks[b]));
  /* A level that is not used shows no residual, so it must not be one that rounding could have moved out of use. */
  for (int a = 0; a < grid->n; a++) {
    const double nearest_use =
        system->inverted && amplitude[a] < 0.5 ? system->level[a] - distance[a] : system->level[a];
    if (!(EigensystemResolution(system, nearest_use) < FIRST_ORDER * distance[a]))
      *errors = (EigenErrors){INFINITY, INFINITY, INFINITY};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
