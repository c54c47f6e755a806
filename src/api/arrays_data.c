#include "api/arrays_data.h"

#include "core/guest.h"

static PetscErrorCode RecordError(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                  PetscErrorType type, const char *message, void *context)
{
  (void)comm, (void)line, (void)function, (void)file;
  FPArrays self = context;
  if (type == PETSC_ERROR_INITIAL) snprintf(self->message, sizeof self->message, "%s", message ? message : "");
  return code;
}

bool ArraysEnter(FPArrays self)
{
  if (PetscPushErrorHandler(RecordError, self)) return false;
  GuestEnter();
  return true;
}

int ArraysLeave(FPArrays self, PetscErrorCode code)
{
  GuestLeave();
  if (PetscPopErrorHandler()) return FP_ARRAYS_INTERNAL;
  if (!code) self->message[0] = '\0';
  if (code == FP_ERR_INPUT) return FP_ARRAYS_INPUT;
  if (code == FP_ERR_NUMERICAL) return FP_ARRAYS_NUMERICAL;
  if (code == FP_ERR_MEMORY || code == FP_ERR_DISK) return FP_ARRAYS_RESOURCE;
  if (code == FP_ERR_STOPPED) return FP_ARRAYS_STOPPED;
  return code ? FP_ARRAYS_INTERNAL : FP_ARRAYS_SUCCESS;
}

PetscErrorCode ArraysAgreeOn(FPArrays self, const char *name, const void *array, bool required, bool *given)
{
  PetscFunctionBeginUser;
  Fault fault = {0};
  PetscCheck(self->pattern.n, self->comm, FP_ERR_INPUT, "There is no pattern. Set one before solving");
  int any = required || (self->pattern.entries && array);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_MAX, self->comm));
  if (any && self->pattern.entries && !array)
    FaultSet(&fault, FP_ERR_INPUT, "A rank that has entries gives no array for %s. Give it on all", name);
  PetscCall(FaultRaise(self->comm, &fault));
  if (given) *given = any;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ArraysRequireLoaded(FPArrays self)
{
  PetscFunctionBeginUser;
  self->solved = false;
  PetscCheck(self->loaded_width, self->comm, FP_ERR_INPUT, "There are no matrices. Load H and S first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ArraysRequirePlace(FPArrays self, bool has_place)
{
  PetscFunctionBeginUser;
  Fault fault = {0};
  if (!has_place) FaultSet(&fault, FP_ERR_INPUT, "An array or a place for the results is NULL. Give one");
  PetscCall(FaultRaise(self->comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
