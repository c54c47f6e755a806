/* The plain-array handle: its life, options, pattern and channels. */
#include "api/arrays_data.h"
#include "api/own_petsc.h"
#include "core/c_locale.h"
#include "core/guest.h"

#include <strings.h>

static bool MpiIsRunning(void)
{
  int started = 0, ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  return started && !ended;
}

/* The handle owns the matrices, so their values change only when it sets them again. */
static PetscErrorCode CreateSolver(FPArrays self)
{
  PetscFunctionBeginUser;
  PetscCall(FPSolverCreate(self->comm, &self->solver));
  PetscCall(FPSolverSetReuseOperators(self->solver, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int FPArraysCreate(MPI_Comm comm, FPArrays *solver)
{
  if (solver) *solver = NULL;
  if (!solver || !MpiIsRunning() || comm == MPI_COMM_NULL) return FP_ARRAYS_INPUT;
  FPArrays self = calloc(1, sizeof *self);
  int status = self ? OwnPetscStart() : FP_ARRAYS_RESOURCE;
  if (MPI_Allreduce(MPI_IN_PLACE, &status, 1, MPI_INT, MPI_MAX, comm) || (!status && MPI_Comm_dup(comm, &self->comm)))
    status = FP_ARRAYS_INTERNAL;
  if (status) {
    free(self);
    return status;
  }
  OwnPetscCountUser(1);
  self->channels = 1;
  status = GUARDED(self, CreateSolver(self));
  if (status) FPArraysDestroy(&self);
  *solver = self;
  return status;
}

int FPArraysCreateFortran(MPI_Fint comm, FPArrays *solver)
{
  return FPArraysCreate(MpiIsRunning() ? MPI_Comm_f2c(comm) : MPI_COMM_NULL, solver);
}

int FPArraysCreateSerial(FPArrays *solver)
{
  int started = 0, provided;
  MPI_Initialized(&started);
  if (!started) MPI_Init_thread(NULL, NULL, MPI_THREAD_MULTIPLE, &provided);
  return FPArraysCreate(MPI_COMM_SELF, solver);
}

int FPArraysEndPetsc(void)
{
  return MpiIsRunning() ? OwnPetscEndIfUnused() : FP_ARRAYS_INPUT;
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
  OwnPetscCountUser(-1);
  *solver = NULL;
  return status;
}

const char *FPArraysGetMessage(FPArrays solver)
{
  if (solver) return solver->message;
  const char *mismatch = GuestFindPetscMismatch();
  return mismatch ? mismatch : "There is no solver. Create one, after MPI_Init and on a valid communicator";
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

static PetscErrorCode CallMonitor(const char *stage, PetscInt done, PetscInt total, void *context, PetscBool *stop)
{
  FPArrays self = context;
  if (self->monitor(stage, (int)done, (int)total, self->monitor_context)) *stop = PETSC_TRUE;
  return PETSC_SUCCESS;
}

int FPArraysSetMonitor(FPArrays solver, FPArraysMonitor monitor, void *context)
{
  if (solver) solver->monitor = monitor, solver->monitor_context = context;
  return GUARDED(solver, FPSolverSetMonitor(solver->solver, monitor ? CallMonitor : NULL, solver));
}

/* A refused pattern leaves none, so that a later solve cannot read new values through the old one. */
static PetscErrorCode SetPattern(FPArrays self, const PatternSource *source)
{
  PetscFunctionBeginUser;
  self->solved = false, self->loaded_width = 0;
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
  self->solved = false, self->loaded_width = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

int FPArraysSetChannels(FPArrays solver, int channels, const double *weights)
{
  return GUARDED(solver, SetChannels(solver, channels, weights));
}
