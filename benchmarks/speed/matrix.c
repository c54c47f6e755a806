/* The matrices of the speed benchmark. */
#include "measure.h"

#include <float.h>

#include <fermipole/io.h>

enum { FEWEST_ORBITALS = 4, MOST_ORBITALS = 13, MEAN_NEIGHBOURS = 12 };

typedef struct {
  double position[3]; /* in the periodic unit cube */
  PetscInt first_row;
} Site;

static bool AreNeighbours(const Site *a, const Site *b, PetscInt sites)
{
  double square = 0;
  for (int axis = 0; axis < 3; axis++) square += pow(remainder(a->position[axis] - b->position[axis], 1), 2);
  return 4 * M_PI / 3 * pow(square, 1.5) * (double)sites < MEAN_NEIGHBOURS;
}

static PetscErrorCode CoupleSites(Mat H, const Site *a, const Site *b, unsigned short random[3])
{
  PetscFunctionBeginUser;
  for (PetscInt i = a[0].first_row; i < a[1].first_row; i++) {
    for (PetscInt j = b[0].first_row; j < PetscMin(i + 1, b[1].first_row); j++) {
      const PetscScalar value = i == j ? 4 * erand48(random) : 0.2 * (erand48(random) - 0.5);
      PetscCall(MatSetValue(H, i, j, value, INSERT_VALUES));
      PetscCall(MatSetValue(H, j, i, value, INSERT_VALUES));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Atoms at random places, with a dense block between each pair closer than a cutoff. */
static PetscErrorCode CreateGeometric(PetscInt count, Mat *H)
{
  PetscFunctionBeginUser;
  unsigned short random[3] = {1, 2, 3};
  Site *sites;
  PetscCall(PetscCalloc1(count + 1, &sites));
  for (PetscInt k = 0; k < count; k++) {
    for (int axis = 0; axis < 3; axis++) sites[k].position[axis] = erand48(random);
    sites[k + 1].first_row =
        sites[k].first_row + FEWEST_ORBITALS + (PetscInt)(erand48(random) * (MOST_ORBITALS - FEWEST_ORBITALS + 1));
  }
  const PetscInt n = sites[count].first_row;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, PetscMin(n, 2 * MEAN_NEIGHBOURS * MOST_ORBITALS), NULL, H));
  PetscCall(MatSetOption(*H, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  for (PetscInt a = 0; a < count; a++)
    for (PetscInt b = 0; b <= a; b++)
      if (AreNeighbours(&sites[a], &sites[b], count)) PetscCall(CoupleSites(*H, &sites[a], &sites[b], random));
  PetscCall(MatAssemblyBegin(*H, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*H, MAT_FINAL_ASSEMBLY));
  PetscCall(PetscFree(sites));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateHamiltonian(Mat *H)
{
  PetscFunctionBeginUser;
  char path[PETSC_MAX_PATH_LEN] = "";
  PetscInt sites = 0, supercell[3] = {1, 1, 1}, axes = 3;
  FPLattice lattice = {.dimensions = 3, .disorder = 1e-3};
  PetscCall(PetscOptionsGetString(NULL, NULL, "-hamiltonian", path, sizeof path, NULL));
  PetscCall(PetscOptionsGetIntArray(NULL, NULL, "-supercell", supercell, &axes, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-sites", &sites, NULL));
  PetscCall(PetscOptionsGetIntArray(NULL, NULL, "-lattice", lattice.extent, &lattice.dimensions, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-flux", &lattice.flux, NULL));
  if (path[0])
    PetscCall(FPMatrixLoad(PETSC_COMM_SELF, path, supercell, H, NULL));
  else if (sites > 0)
    PetscCall(CreateGeometric(sites, H));
  else
    PetscCall(FPLatticeCreateHamiltonian(PETSC_COMM_SELF, &lattice, H));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatrixCreateFromOptions(Matrix *matrix)
{
  PetscFunctionBeginUser;
  Mat H;
  MatInfo info;
  PetscInt n;
  int64_t *row_start, entry = 0;
  int32_t *column;
  *matrix = (Matrix){.symmetry = SELINV_SYMMETRIC, .mu = 1.5, .beta = 1052};
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-mu", &matrix->mu, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-beta", &matrix->beta, NULL));
  PetscCall(CreateHamiltonian(&H));
  PetscCall(MatGetSize(H, &n, NULL));
  PetscCall(MatGetInfo(H, MAT_LOCAL, &info));
  matrix->entries = (int64_t)info.nz_used;
  PetscCall(PetscCalloc4(n + 1, &row_start, matrix->entries, &column, matrix->entries, &matrix->hamiltonian,
                         matrix->entries, &matrix->shifted));
  for (PetscInt i = 0; i < n; i++) {
    PetscInt length;
    const PetscInt *columns;
    const PetscScalar *values;
    PetscCall(MatGetRow(H, i, &length, &columns, &values));
    for (PetscInt k = 0; k < length; k++, entry++) {
      column[entry] = (int32_t)columns[k];
      matrix->hamiltonian[entry] = values[k];
      matrix->shifted[entry] = values[k] - (columns[k] == i ? CMPLX(matrix->mu, M_PI / matrix->beta) : 0);
      if (cimag(values[k]) != 0) matrix->symmetry = SELINV_UNSYMMETRIC;
    }
    row_start[i + 1] = entry;
    PetscCall(MatRestoreRow(H, i, &length, &columns, &values));
  }
  matrix->pattern = (SelinvPattern){(int32_t)n, 0, (int32_t)n, row_start, column};
  PetscCall(MatDestroy(&H));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatrixDestroy(Matrix *matrix)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree4(matrix->pattern.row_start, matrix->pattern.column, matrix->hamiltonian, matrix->shifted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

double MatrixResidual(const Matrix *matrix, const double complex *inverse)
{
  const SelinvPattern *pattern = &matrix->pattern;
  double largest = 0;
  for (int32_t i = 0; i < pattern->n; i++) {
    double complex sum = -1; /* of G(i, j) A(j, i), where A is Hermitian off its diagonal */
    for (int64_t e = pattern->row_start[i]; e < pattern->row_start[i + 1]; e++)
      sum += inverse[e] * (pattern->column[e] == i ? matrix->shifted[e] : conj(matrix->shifted[e]));
    largest = isnan(cabs(sum)) ? DBL_MAX : fmax(largest, cabs(sum));
  }
  MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD);
  return largest;
}
