/* The plain-array interface: a thin layer over FPSolver that turns PETSc's errors into a status and a message. */
#include "api/arrays_pattern.h"
#include "core/c_locale.h"

#include <fermipole/arrays.h>
#include <fermipole/solver.h>
#include <strings.h>

struct FPArraysData {
  MPI_Comm comm;
  FPSolver solver;
  ArrayPattern pattern; /* n is 0 until one is set */
  int channels;
  PetscReal *weights;
  Mat *operators; /* during a solve: H of each channel, then S of each */
  bool solved, converted_kelvin;
  char message[1024];
};

static PetscErrorCode RecordError(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                  PetscErrorType type, const char *message, void *context)
{
  (void)comm, (void)line, (void)function, (void)file;
  FPArrays self = context;
  if (type == PETSC_ERROR_INITIAL) snprintf(self->message, sizeof self->message, "%s", message ? message : "");
  return code;
}

static int Leave(FPArrays self, PetscErrorCode code)
{
  if (PetscPopErrorHandler()) return FP_ARRAYS_INTERNAL;
  if (!code) self->message[0] = '\0';
  if (code == FP_ERR_INPUT) return FP_ARRAYS_INPUT;
  if (code == FP_ERR_NUMERICAL) return FP_ARRAYS_NUMERICAL;
  if (code == FP_ERR_MEMORY || code == FP_ERR_DISK) return FP_ARRAYS_RESOURCE;
  return code ? FP_ARRAYS_INTERNAL : FP_ARRAYS_SUCCESS;
}

/* The status of `call`, made with errors going to the handle's message instead of the terminal. */
#define GUARDED(self, call)                                                                                            \
  (!(self) ? FP_ARRAYS_INPUT : PetscPushErrorHandler(RecordError, self) ? FP_ARRAYS_INTERNAL : Leave(self, call))

/* PETSc's own world is this process alone, so that starting it waits for no process outside the caller's
 * communicator. It stays up until the process ends, since other handles may follow. */
static bool StartPetsc(void)
{
  PetscBool started;
  if (PetscInitialized(&started)) return false;
  return started || (MPI_Comm_dup(MPI_COMM_SELF, &PETSC_COMM_WORLD) == MPI_SUCCESS &&
                     !PetscOptionsSetValue(NULL, "-no_signal_handler", NULL) && !PetscInitializeNoArguments());
}

static bool MpiIsRunning(void)
{
  int started = 0, ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  return started && !ended;
}

int FPArraysCreate(MPI_Comm comm, FPArrays *solver)
{
  if (solver) *solver = NULL;
  if (!solver || !MpiIsRunning() || comm == MPI_COMM_NULL) return FP_ARRAYS_INPUT;
  FPArrays self = calloc(1, sizeof *self);
  int status = !self ? FP_ARRAYS_RESOURCE : StartPetsc() ? FP_ARRAYS_SUCCESS : FP_ARRAYS_INTERNAL;
  if (MPI_Allreduce(MPI_IN_PLACE, &status, 1, MPI_INT, MPI_MAX, comm) || (!status && MPI_Comm_dup(comm, &self->comm)))
    status = FP_ARRAYS_INTERNAL;
  if (status) {
    free(self);
    return status;
  }
  self->channels = 1;
  status = GUARDED(self, FPSolverCreate(self->comm, &self->solver));
  if (status) FPArraysDestroy(&self);
  *solver = self;
  return status;
}

int FPArraysCreateFortran(MPI_Fint comm, FPArrays *solver)
{
  return FPArraysCreate(MpiIsRunning() ? MPI_Comm_f2c(comm) : MPI_COMM_NULL, solver);
}

int FPArraysDestroy(FPArrays *solver)
{
  if (!solver || !*solver) return FP_ARRAYS_SUCCESS;
  if (!MpiIsRunning()) return FP_ARRAYS_INPUT;
  FPArrays self = *solver;
  const int status = GUARDED(self, FPSolverDestroy(&self->solver));
  MPI_Comm_free(&self->comm);
  ArrayPatternFree(&self->pattern);
  free(self->weights);
  free(self);
  *solver = NULL;
  return status;
}

const char *FPArraysGetMessage(FPArrays solver)
{
  return solver ? solver->message : "There is no solver. Create one, after MPI_Init and on a valid communicator";
}

/* The solver reads a database that holds this one option, so names and checks are those of the program. */
static PetscErrorCode ApplyOption(FPArrays self, PetscOptions options, const char *name, const char *value)
{
  PetscFunctionBeginUser;
  char key[64];
  PetscBool valid, used;
  snprintf(key, sizeof key, "-%s", name + (*name == '-'));
  PetscCall(PetscOptionsValidKey(key, &valid));
  PetscCheck(valid, self->comm, FP_ERR_INPUT, "'%s' is not the name of an option", name);
  PetscCheck(!self->converted_kelvin || strcasecmp(key, "-units") != 0, self->comm, FP_ERR_INPUT,
             "The temperature has been converted in the earlier units. Set the units first");
  PetscCall(PetscOptionsSetValue(options, key, value));
  PetscCall(PetscOptionsPush(options));
  const PetscErrorCode status = FPSolverSetFromOptions(self->solver);
  PetscCall(PetscOptionsPop());
  PetscCall(status);
  PetscCall(PetscOptionsUsed(options, key + 1, &used));
  PetscCheck(used, self->comm, FP_ERR_INPUT, "The solver has no option '%s'. Check its spelling", name);
  self->converted_kelvin |= strcasecmp(key, "-temperature") == 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetOption(FPArrays self, const char *name, const char *value)
{
  PetscFunctionBeginUser;
  PetscOptions options;
  PetscCheck(name, self->comm, FP_ERR_INPUT, "An option needs a name");
  PetscCall(PetscOptionsCreate(&options));
  const PetscErrorCode status = ApplyOption(self, options, name, value);
  PetscCall(PetscOptionsDestroy(&options));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

int FPArraysSetOption(FPArrays solver, const char *name, const char *value)
{
  return GUARDED(solver, SetOption(solver, name, value));
}

int FPArraysSetNumber(FPArrays solver, const char *name, double value)
{
  char text[32];
  const locale_t locale = LocaleUseC();
  snprintf(text, sizeof text, "%.17g", value); /* 17 digits give the same double back */
  LocaleRestore(locale);
  return FPArraysSetOption(solver, name, text);
}

/* A refused pattern leaves none, so that a later solve cannot read new values through the old one. */
static PetscErrorCode SetPattern(FPArrays self, const PatternSource *source)
{
  PetscFunctionBeginUser;
  self->solved = false;
  ArrayPatternFree(&self->pattern);
  const PetscErrorCode status = ArrayPatternCreate(self->comm, source, &self->pattern);
  if (status) ArrayPatternFree(&self->pattern);
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

int FPArraysSetPattern(FPArrays solver, int n, int base, int count, const int *starts, const int *indices,
                       const int *lines)
{
  const PatternSource source = {n, base, count, starts, indices, lines};
  return GUARDED(solver, SetPattern(solver, &source));
}

static PetscErrorCode SetChannels(FPArrays self, int channels, const double *weights)
{
  PetscFunctionBeginUser;
  Fault fault = {0};
  PetscCheck(channels >= 1, self->comm, FP_ERR_INPUT, "There must be at least one channel, not %d", channels);
  PetscReal *copy = calloc((size_t)channels, sizeof *copy);
  if (!copy) FaultSet(&fault, FP_ERR_MEMORY, "Out of memory for %d channels", channels);
  const PetscErrorCode status = FaultRaise(self->comm, &fault);
  if (status) free(copy);
  PetscCall(status);
  for (int c = 0; c < channels; c++) copy[c] = weights ? weights[c] : 1;
  free(self->weights);
  self->weights = copy;
  self->channels = channels;
  self->solved = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

int FPArraysSetChannels(FPArrays solver, int channels, const double *weights)
{
  return GUARDED(solver, SetChannels(solver, channels, weights));
}

typedef struct {
  int width; /* doubles in a value */
  const double *H, *S;
  double *P, *E;
} Operands;

enum { HAS_H, HAS_S, HAS_P, HAS_E, OPERANDS };

/* Ranks without entries have no say in which arrays are given. */
static PetscErrorCode AgreeOnOperands(FPArrays self, const Operands *operands, int has[OPERANDS])
{
  PetscFunctionBeginUser;
  const void *own[OPERANDS] = {operands->H, operands->S, operands->P, operands->E};
  Fault fault = {0};
  for (int i = 0; i < OPERANDS; i++) has[i] = i == HAS_H || (self->pattern.entries && own[i]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, has, OPERANDS, MPI_INT, MPI_MAX, self->comm));
  for (int i = 0; i < OPERANDS; i++)
    if (has[i] && self->pattern.entries && !own[i])
      FaultSet(&fault, FP_ERR_INPUT, "A rank that has entries gives no array for %c. Give it on all", "HSPE"[i]);
  self->operators = calloc(2 * (size_t)self->channels, sizeof(Mat));
  if (!self->operators) FaultSet(&fault, FP_ERR_MEMORY, "Out of memory for %d channels", self->channels);
  PetscCall(FaultRaise(self->comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveAndCopy(FPArrays self, const Operands *operands)
{
  PetscFunctionBeginUser;
  const ArrayPattern *pattern = &self->pattern;
  int has[OPERANDS];
  PetscCheck(pattern->n, self->comm, FP_ERR_INPUT, "There is no pattern. Set one before solving");
  PetscCall(AgreeOnOperands(self, operands, has));
  Mat *H = self->operators, *S = H + self->channels, result;
  for (int c = 0; c < self->channels; c++) {
    PetscCall(ArrayPatternToMatrix(self->comm, pattern, "H", operands->H, operands->width, c, &H[c]));
    if (has[HAS_S]) PetscCall(ArrayPatternToMatrix(self->comm, pattern, "S", operands->S, operands->width, c, &S[c]));
  }
  PetscCall(FPSolverSetChannels(self->solver, self->channels, H, S, self->weights));
  PetscCall(FPSolverSetComputeEnergyDensity(self->solver, (PetscBool)has[HAS_E]));
  PetscCall(FPSolverSolve(self->solver));
  for (int c = 0; has[HAS_P] && c < self->channels; c++) {
    PetscCall(FPSolverGetDensityMatrix(self->solver, c, &result));
    PetscCall(ArrayPatternFromMatrix(pattern, result, operands->width, c, operands->P));
  }
  for (int c = 0; has[HAS_E] && c < self->channels; c++) {
    PetscCall(FPSolverGetEnergyDensityMatrix(self->solver, c, &result));
    PetscCall(ArrayPatternFromMatrix(pattern, result, operands->width, c, operands->E));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(FPArrays self, const Operands *operands)
{
  PetscFunctionBeginUser;
  const PetscErrorCode status = SolveAndCopy(self, operands);
  self->solved = !status;
  for (int i = 0; self->operators && i < 2 * self->channels; i++) PetscCall(MatDestroy(&self->operators[i]));
  free(self->operators);
  self->operators = NULL;
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

int FPArraysSolveReal(FPArrays solver, const double *H, const double *S, double *P, double *E)
{
  const Operands operands = {1, H, S, P, E};
  return GUARDED(solver, Solve(solver, &operands));
}

int FPArraysSolveComplex(FPArrays solver, const void *H, const void *S, void *P, void *E)
{
  const Operands operands = {2, H, S, P, E};
  return GUARDED(solver, Solve(solver, &operands));
}

static PetscErrorCode CheckRequest(FPArrays self, bool has_place)
{
  PetscFunctionBeginUser;
  Fault fault = {0};
  if (!self->solved) FaultSet(&fault, FP_ERR_INPUT, "There are no results. Solve first");
  if (!has_place) FaultSet(&fault, FP_ERR_INPUT, "The place for the results is NULL. Give one");
  PetscCall(FaultRaise(self->comm, &fault));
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
