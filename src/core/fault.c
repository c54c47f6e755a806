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
