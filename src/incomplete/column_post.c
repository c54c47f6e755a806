#include "incomplete/column_post.h"

static const double FLOPS_BETWEEN_LOOKS = 2e6;

bool PostIsDue(Incomplete incomplete, double flops)
{
  if (flops < incomplete->next_look) return false;
  incomplete->next_look = flops + FLOPS_BETWEEN_LOOKS;
  return true;
}

void PostBegin(Incomplete incomplete)
{
  incomplete->next_look = 0;
  for (int r = 0; r < incomplete->ranks; r++) incomplete->served[r] = -1;
}

PetscErrorCode PostSend(Incomplete incomplete, PostKind kind, const BlockColumn *column, int to)
{
  PetscFunctionBeginUser;
  if (to == incomplete->rank || incomplete->served[to] == column->id) PetscFunctionReturn(PETSC_SUCCESS);
  incomplete->served[to] = column->id;
  incomplete->sent[to]++;
  PetscCall(ScratchReserve(&incomplete->requests, (incomplete->pending + 1) * sizeof(MPI_Request)));
  MPI_Request *request = (MPI_Request *)incomplete->requests.data + incomplete->pending++;
  const int lines = (int)ColumnLines(column->size, column->sides, column->count);
  PetscCallMPI(MPI_Isend(column, lines, incomplete->line_type, to, kind, incomplete->comm, request));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PostReceive(Incomplete incomplete, PostKind kind, bool wait, BlockColumn **column, int *from)
{
  PetscFunctionBeginUser;
  MPI_Status status;
  int has_come = wait, lines;
  *column = NULL;
  if (wait)
    PetscCallMPI(MPI_Probe(MPI_ANY_SOURCE, kind, incomplete->comm, &status));
  else if (incomplete->ranks > 1)
    PetscCallMPI(MPI_Iprobe(MPI_ANY_SOURCE, kind, incomplete->comm, &has_come, &status));
  if (!has_come) PetscFunctionReturn(PETSC_SUCCESS);
  *from = status.MPI_SOURCE;
  PetscCallMPI(MPI_Get_count(&status, incomplete->line_type, &lines));
  PetscCall(LinePoolTake(&incomplete->copies, lines, (void **)column));
  PetscCallMPI(MPI_Recv(*column, lines, incomplete->line_type, *from, kind, incomplete->comm, MPI_STATUS_IGNORE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PostFinish(Incomplete incomplete)
{
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Waitall(incomplete->pending, incomplete->requests.data, MPI_STATUSES_IGNORE));
  incomplete->pending = 0;
  PetscCall(PetscArrayzero(incomplete->sent, incomplete->ranks));
  PetscFunctionReturn(PETSC_SUCCESS);
}
