#include "core/fault.h"

bool FaultSet(Fault *fault, PetscErrorCode code, const char *format, ...)
{
  if (fault->code) return false;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(fault->message, sizeof fault->message, format, arguments);
  va_end(arguments);
  fault->code = code;
  return false;
}

PetscErrorCode FaultShare(MPI_Comm comm, Fault *fault)
{
  PetscFunctionBeginUser;
  int rank, size;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  int first = fault->code ? rank : size;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm));
  if (first < size) PetscCallMPI(MPI_Bcast(fault, sizeof *fault, MPI_BYTE, first, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FaultRaise(MPI_Comm comm, Fault *fault)
{
  PetscFunctionBeginUser;
  PetscCall(FaultShare(comm, fault));
  PetscCheck(!fault->code, comm, fault->code, "%s", fault->message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FaultTrapHandler(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                PetscErrorType type, const char *message, void *trap)
{
  (void)line, (void)file;
  if (type != PETSC_ERROR_INITIAL) return code;
  FaultTrap *caught = trap;
  if (comm != MPI_COMM_NULL) MPI_Comm_size(comm, &caught->ranks);
  if (code == FP_ERR_MEMORY && (!message || !*message || strncmp(message, "Memory requested", 16) == 0))
    FaultSet(caught->fault, code,
             "out of memory in %s: use more nodes, fewer ranks on each, or a higher limit on memory", function);
  FaultSet(caught->fault, code, "%s", message ? message : function);
  return code;
}

PetscErrorCode FaultTrapClose(const FaultTrap *trap, MPI_Comm part, PetscErrorCode code)
{
  PetscFunctionBeginUser;
  PetscCall(PetscPopErrorHandler());
  if (!code) PetscFunctionReturn(PETSC_SUCCESS);
  FaultSet(trap->fault, code, "PETSc returned error %d", (int)code);
  int size;
  PetscCallMPI(MPI_Comm_size(part, &size));
  PetscCheck(trap->ranks >= size, PETSC_COMM_SELF, code, "%s", trap->fault->message);
  PetscFunctionReturn(PETSC_SUCCESS);
}
