/* Loading plain arrays, solving, and reading the results. */
#include "api/arrays_data.h"
#include "api/solver_data.h"

/* `operators` has room for H of each channel, then S of each. */
static PetscErrorCode SetOperators(FPArrays self, int width, const double *H, const double *S, Mat *operators)
{
  PetscFunctionBeginUser;
  Fault fault = {0};
  bool has_overlap = false;
  PetscCall(ArraysAgreeOn(self, "H", H, true, NULL));
  PetscCall(ArraysAgreeOn(self, "S", S, false, &has_overlap));
  if (!operators) FaultSet(&fault, FP_ERR_MEMORY, "Out of memory for %d channels", self->channels);
  PetscCall(FaultRaise(self->comm, &fault));
  PetscCall(OperatorsDestroy(&self->solver->operators)); /* first, so that the new ones can take their memory */
  Mat *overlaps = operators + self->channels;
  for (int c = 0; c < self->channels; c++) {
    PetscCall(ArrayPatternToMatrix(self->comm, &self->pattern, "H", H, width, c, &operators[c]));
    if (has_overlap) PetscCall(ArrayPatternToMatrix(self->comm, &self->pattern, "S", S, width, c, &overlaps[c]));
  }
  PetscCall(FPSolverSetChannels(self->solver, self->channels, operators, overlaps, self->weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Load(FPArrays self, int width, const double *H, const double *S)
{
  PetscFunctionBeginUser;
  Mat *operators = calloc(2 * (size_t)self->channels, sizeof(Mat));
  PetscErrorCode status = SetOperators(self, width, H, S, operators);
  for (int i = 0; operators && i < 2 * self->channels; i++)
    if (MatDestroy(&operators[i]) && !status) status = PETSC_ERR_LIB;
  free(operators);
  self->solved = false;
  self->loaded_width = status ? 0 : width;
  PetscFunctionReturn(status);
}

int FPArraysLoadReal(FPArrays solver, const double *H, const double *S)
{
  return GUARDED(solver, Load(solver, 1, H, S));
}

int FPArraysLoadComplex(FPArrays solver, const void *H, const void *S)
{
  return GUARDED(solver, Load(solver, 2, H, S));
}

/* Straight from the solver's arrays: going through PETSc's matrices would add 3% to a short solve. */
static void CopyResult(FPArrays self, const double *result, double *values)
{
  const Pencil *local = &self->solver->local;
  for (int c = 0; c < self->channels; c++)
    ArrayPatternFromPencil(&self->pattern, local, result + PencilChannelStart(local, c), self->loaded_width, c, values);
}

/* At *mu, or with the options' filling if that is NULL. */
static PetscErrorCode Solve(FPArrays self, const double *mu, double *P, double *E)
{
  PetscFunctionBeginUser;
  bool wants_density = false, wants_energy = false;
  PetscCall(ArraysRequireLoaded(self));
  PetscCall(ArraysAgreeOn(self, "P", P, false, &wants_density));
  PetscCall(ArraysAgreeOn(self, "E", E, false, &wants_energy));
  PetscCall(FPSolverSetComputeEnergyDensity(self->solver, (PetscBool)wants_energy));
  PetscCall(mu ? FPSolverEvaluate(self->solver, *mu) : FPSolverSolve(self->solver));
  if (wants_density || wants_energy) PetscCall(SolverRequireAccurateEntries(self->solver));
  if (wants_density) CopyResult(self, self->solver->matrices.density, P);
  if (wants_energy) CopyResult(self, self->solver->matrices.energy, E);
  self->solved = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

int FPArraysSolveLoaded(FPArrays solver, void *P, void *E)
{
  return GUARDED(solver, Solve(solver, NULL, P, E));
}

int FPArraysEvaluate(FPArrays solver, double mu, void *P, void *E)
{
  return GUARDED(solver, Solve(solver, &mu, P, E));
}

int FPArraysSolveReal(FPArrays solver, const double *H, const double *S, double *P, double *E)
{
  const int status = FPArraysLoadReal(solver, H, S);
  return status ? status : FPArraysSolveLoaded(solver, P, E);
}

int FPArraysSolveComplex(FPArrays solver, const void *H, const void *S, void *P, void *E)
{
  const int status = FPArraysLoadComplex(solver, H, S);
  return status ? status : FPArraysSolveLoaded(solver, P, E);
}

static PetscErrorCode RequireSolved(FPArrays self)
{
  PetscFunctionBeginUser;
  PetscCheck(self->solved, self->comm, FP_ERR_INPUT, "There are no results. Solve first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRequest(FPArrays self, bool has_place)
{
  PetscFunctionBeginUser;
  PetscCall(RequireSolved(self));
  PetscCall(ArraysRequirePlace(self, has_place));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetResult(FPArrays self, FPArraysResult *result)
{
  PetscFunctionBeginUser;
  const FPReport *report;
  PetscCall(CheckRequest(self, result));
  PetscCall(FPSolverGetReport(self->solver, &report));
  *result = (FPArraysResult){.mu = report->mu,
                             .electrons = report->electrons,
                             .band_energy = report->band_energy,
                             .entropy = report->entropy,
                             .free_energy = report->free_energy,
                             .error_bound = report->error_bound,
                             .poles = (int)report->poles,
                             .factorizations = (int)report->factorizations,
                             .analyses = (int)report->analyses};
  PetscFunctionReturn(PETSC_SUCCESS);
}

int FPArraysGetResult(FPArrays solver, FPArraysResult *result)
{
  return GUARDED(solver, GetResult(solver, result));
}

static PetscErrorCode GetDensity(FPArrays self, double *density)
{
  PetscFunctionBeginUser;
  PetscCall(CheckRequest(self, density || !self->pattern.rows));
  for (int c = 0; c < self->channels; c++) {
    Vec vector;
    const PetscScalar *values;
    PetscCall(FPSolverGetDensity(self->solver, c, &vector));
    PetscCall(VecGetArrayRead(vector, &values));
    for (PetscInt i = 0; i < self->pattern.rows; i++) *density++ = PetscRealPart(values[i]);
    PetscCall(VecRestoreArrayRead(vector, &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int FPArraysGetDensity(FPArrays solver, double *density)
{
  return GUARDED(solver, GetDensity(solver, density));
}

static PetscErrorCode GetField(FPArrays self, int index, FPField *field)
{
  PetscFunctionBeginUser;
  const FPReport *report;
  PetscCall(RequireSolved(self));
  PetscCall(FPSolverGetReport(self->solver, &report));
  PetscCall(FPReportGetField(report, index, field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int FPArraysGetField(FPArrays solver, int index, FPField *field)
{
  return GUARDED(solver, GetField(solver, index, field));
}
