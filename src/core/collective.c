#include "core/collective.h"

enum { TAG = 71 };

PetscErrorCode BroadcastBytes(MPI_Comm comm, int root, void *data, size_t bytes)
{
  PetscFunctionBeginUser;
  for (size_t done = 0; done < bytes; done += MESSAGE_BYTES)
    PetscCallMPI(MPI_Bcast((char *)data + done, (int)PetscMin(bytes - done, MESSAGE_BYTES), MPI_BYTE, root, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SumOnFirstRank(MPI_Comm comm, double *values, int64_t count)
{
  PetscFunctionBeginUser;
  const int64_t piece = 1 << 16; /* MPI allocates a buffer as large as the message */
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  for (int64_t done = 0; done < count; done += piece)
    PetscCallMPI(MPI_Reduce(rank ? values + done : MPI_IN_PLACE, rank ? NULL : values + done,
                            (int)PetscMin(count - done, piece), MPI_DOUBLE, MPI_SUM, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SendBytes(MPI_Comm comm, int to, const void *data, size_t bytes)
{
  PetscFunctionBeginUser;
  for (size_t done = 0; done < bytes; done += MESSAGE_BYTES)
    PetscCallMPI(
        MPI_Send((const char *)data + done, (int)PetscMin(bytes - done, MESSAGE_BYTES), MPI_BYTE, to, TAG, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReceiveBytes(MPI_Comm comm, int from, void *data, size_t bytes)
{
  PetscFunctionBeginUser;
  for (size_t done = 0; done < bytes; done += MESSAGE_BYTES)
    PetscCallMPI(MPI_Recv((char *)data + done, (int)PetscMin(bytes - done, MESSAGE_BYTES), MPI_BYTE, from, TAG, comm,
                          MPI_STATUS_IGNORE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
