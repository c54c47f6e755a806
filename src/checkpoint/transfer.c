#include "checkpoint/transfer.h"

#include "core/collective.h"

enum { PIECE_BYTES = 1 << 20 };

PetscErrorCode TransferConnect(MPI_Comm comm, CheckpointFile *file)
{
  PetscFunctionBeginUser;
  int rank, size;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  if (size == 1) PetscFunctionReturn(PETSC_SUCCESS);
  uint64_t shared[] = {rank == 0 ? CheckpointFileMark(file) : 0, file->end};
  PetscCall(BroadcastBytes(comm, 0, shared, sizeof shared));
  file->end = shared[1];
  int joined = shared[0] && CheckpointFileJoin(file, shared[0], rank == 0);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &joined, 1, MPI_INT, MPI_LAND, comm));
  file->is_shared = joined;
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  uint64_t offset, bytes;
} Extent;

static void Move(const CheckpointFile *file, bool writes, Extent extent, void *data, Fault *fault)
{
  if (fault->code) return;
  if (writes)
    CheckpointFileWrite(file, extent.offset, data, extent.bytes, fault);
  else
    CheckpointFileRead(file, extent.offset, data, extent.bytes, fault);
}

static PetscErrorCode Serve(MPI_Comm comm, const CheckpointFile *file, bool writes, int client, Extent extent,
                            char *buffer, Fault *fault)
{
  PetscFunctionBeginUser;
  for (uint64_t done = 0; done < extent.bytes; done += PIECE_BYTES) {
    const Extent piece = {extent.offset + done, PetscMin(extent.bytes - done, PIECE_BYTES)};
    if (writes) PetscCall(ReceiveBytes(comm, client, buffer, piece.bytes));
    Move(file, writes, piece, buffer, fault);
    if (!writes) PetscCall(SendBytes(comm, client, buffer, piece.bytes));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Transfer(MPI_Comm comm, const CheckpointFile *file, bool writes, Extent own, char *data,
                               Fault *fault)
{
  PetscFunctionBeginUser;
  int rank, size;
  Extent *all;
  char *buffer;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  if (rank == 0 || file->is_shared) Move(file, writes, own, data, fault);
  if (size == 1 || file->is_shared) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc2(rank == 0 ? size : 0, &all, rank == 0 ? PIECE_BYTES : 0, &buffer));
  PetscCallMPI(MPI_Gather(&own, sizeof own, MPI_BYTE, all, sizeof own, MPI_BYTE, 0, comm));
  for (uint64_t done = 0; rank != 0 && done < own.bytes; done += PIECE_BYTES) {
    const size_t bytes = PetscMin(own.bytes - done, PIECE_BYTES);
    PetscCall(writes ? SendBytes(comm, 0, data + done, bytes) : ReceiveBytes(comm, 0, data + done, bytes));
  }
  for (int client = 1; rank == 0 && client < size; client++)
    PetscCall(Serve(comm, file, writes, client, all[client], buffer, fault));
  PetscCall(PetscFree2(all, buffer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TransferWrite(MPI_Comm comm, const CheckpointFile *file, uint64_t offset, const void *data, size_t bytes,
                             Fault *fault)
{
  return Transfer(comm, file, true, (Extent){offset, bytes}, (char *)data, fault);
}

PetscErrorCode TransferRead(MPI_Comm comm, const CheckpointFile *file, uint64_t offset, void *data, size_t bytes,
                            Fault *fault)
{
  return Transfer(comm, file, false, (Extent){offset, bytes}, data, fault);
}
