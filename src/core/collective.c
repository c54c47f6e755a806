#include "core/collective.h"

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

PetscErrorCode AllgatherBytes(MPI_Comm comm, const void *piece, size_t bytes, void *whole)
{
  PetscFunctionBeginUser;
  int rank, size, *counts, *starts;
  uint64_t mine = bytes, *lengths, total = 0;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(PetscMalloc3(size, &lengths, size, &counts, size, &starts));
  PetscCallMPI(MPI_Allgather(&mine, 1, MPI_UINT64_T, lengths, 1, MPI_UINT64_T, comm));
  for (int r = 0; r < size; r++) {
    counts[r] = (int)lengths[r];
    starts[r] = (int)total;
    total += lengths[r];
  }
  if (total <= INT_MAX) {
    PetscCallMPI(MPI_Allgatherv(piece, (int)bytes, MPI_BYTE, whole, counts, starts, MPI_BYTE, comm));
  } else {
    char *next = whole;
    for (int r = 0; r < size; next += lengths[r++]) {
      if (r == rank) PetscCall(PetscMemcpy(next, piece, bytes));
      PetscCall(BroadcastBytes(comm, r, next, lengths[r]));
    }
  }
  PetscCall(PetscFree3(lengths, counts, starts));
  PetscFunctionReturn(PETSC_SUCCESS);
}
