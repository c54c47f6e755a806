/* Copies what FPSystemLoad reads out of PETSc's matrices. */
#include "api/arrays_data.h"

#include <fermipole/arrays_files.h>
#include <fermipole/system.h>

static const char *const unit_names[] = {
    [FP_UNITS_HARTREE] = "hartree", [FP_UNITS_RYDBERG] = "rydberg", [FP_UNITS_EV] = "ev"};

static PetscErrorCode Survey(Mat A, int n, int64_t *starts, int *is_complex)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < n; i++) {
    PetscInt count;
    const PetscScalar *row;
    PetscCall(MatGetRow(A, i, &count, NULL, &row));
    starts[i + 1] = starts[i] + count;
    for (PetscInt k = 0; k < count; k++) *is_complex |= PetscImaginaryPart(row[k]) != 0;
    PetscCall(MatRestoreRow(A, i, &count, NULL, &row));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyMatrix(Mat A, FPArraysMatrix *copy)
{
  PetscFunctionBeginUser;
  if (!A) PetscFunctionReturn(PETSC_SUCCESS);
  PetscInt n;
  PetscCall(MatGetSize(A, &n, NULL));
  int64_t *starts = calloc((size_t)n + 1, sizeof *starts);
  *copy = (FPArraysMatrix){.n = (int)n, .starts = starts};
  PetscCheck(starts, PETSC_COMM_SELF, FP_ERR_MEMORY, "there is not enough memory to copy the matrix");
  PetscCall(Survey(A, copy->n, starts, &copy->is_complex));

  int *indices = calloc((size_t)starts[n] + 1, sizeof *indices);
  double *values = calloc((size_t)starts[n] + 1, (copy->is_complex ? 2 : 1) * sizeof *values);
  copy->indices = indices, copy->values = values;
  PetscCheck(indices && values, PETSC_COMM_SELF, FP_ERR_MEMORY, "there is not enough memory to copy the matrix");
  for (PetscInt i = 0; i < n; i++) {
    PetscInt count;
    const PetscInt *columns;
    const PetscScalar *row;
    PetscCall(MatGetRow(A, i, &count, &columns, &row));
    for (PetscInt k = 0; k < count; k++) {
      *indices++ = (int)columns[k];
      *values++ = PetscRealPart(row[k]);
      if (copy->is_complex) *values++ = PetscImaginaryPart(row[k]);
    }
    PetscCall(MatRestoreRow(A, i, &count, &columns, &row));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopySystem(const FPSystem *read, FPArraysSystem **system)
{
  PetscFunctionBeginUser;
  FPArraysSystem *copy = *system = calloc(1, sizeof *copy);
  PetscCheck(copy && (copy->format = strdup(read->format_name)) && (copy->notes = strdup(read->notes)), PETSC_COMM_SELF,
             FP_ERR_MEMORY, "there is not enough memory to copy the matrix");
  copy->units = read->has_units ? unit_names[read->units] : NULL;
  copy->electrons_per_level = read->electrons_per_level;
  copy->electrons = read->electrons;
  for (PetscInt c = 0; c < read->channels; c++) PetscCall(CopyMatrix(read->H[c], &copy->H[c]));
  PetscCall(CopyMatrix(read->S, &copy->S));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSystem(const char *const settings[], FPArraysSystem **system)
{
  PetscFunctionBeginUser;
  FPSystem *read;
  PetscCheck(settings && system, PETSC_COMM_SELF, FP_ERR_INPUT, "The settings or the place for the system is NULL");
  *system = NULL;
  PetscCall(FPSystemLoad(PETSC_COMM_SELF, settings, &read));
  const PetscErrorCode code = CopySystem(read, system);
  if (code) FPArraysFreeSystem(system);
  PetscCall(FPSystemDestroy(&read));
  PetscFunctionReturn(code);
}

int FPArraysReadSystem(FPArrays solver, const char *const settings[], FPArraysSystem **system)
{
  return GUARDED(solver, ReadSystem(settings, system));
}

void FPArraysFreeSystem(FPArraysSystem **system)
{
  if (!system || !*system) return;
  const FPArraysSystem *own = *system;
  const FPArraysMatrix matrices[] = {own->H[0], own->H[1], own->S};
  for (int m = 0; m < 3; m++) {
    free((void *)matrices[m].starts);
    free((void *)matrices[m].indices);
    free((void *)matrices[m].values);
  }
  free((void *)own->format);
  free((void *)own->notes);
  free(*system);
  *system = NULL;
}
