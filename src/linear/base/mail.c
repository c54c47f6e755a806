#include "linear/base/mail.h"

#include "core/large_array.h"

#include <fermipole/base.h>

enum { TAG = 72 };

PetscErrorCode BytesExtend(Bytes *bytes, size_t size, void *room)
{
  PetscFunctionBeginUser;
  if (!bytes->data || bytes->length + size > bytes->capacity) {
    bytes->capacity = PetscMax(bytes->length + size, 2 * bytes->capacity) + 64;
    PetscCall(PetscRealloc(bytes->capacity, &bytes->data));
    LargeArrayAdvise(bytes->data, bytes->capacity);
  }
  char *end = bytes->data + bytes->length;
  memcpy(room, &end, sizeof end);
  bytes->length += size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BytesAppend(Bytes *bytes, const void *data, size_t size)
{
  PetscFunctionBeginUser;
  char *room = NULL;
  PetscCall(BytesExtend(bytes, size, &room));
  if (size) memcpy(room, data, size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BytesDestroy(Bytes *bytes)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(bytes->data));
  *bytes = (Bytes){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MailCreate(MPI_Comm comm, const Pencil *local, Mail *mail)
{
  PetscFunctionBeginUser;
  *mail = (Mail){.comm = comm};
  PetscCallMPI(MPI_Comm_rank(comm, &mail->rank));
  PetscCallMPI(MPI_Comm_size(comm, &mail->size));
  PetscCall(PetscCalloc3(mail->size + 1, &mail->first_row, mail->size, &mail->to, mail->size + 1, &mail->from));
  PetscCallMPI(MPI_Allgather(&local->first, 1, MPI_INT32_T, mail->first_row, 1, MPI_INT32_T, comm));
  mail->first_row[mail->size] = local->n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MailDestroy(Mail *mail)
{
  PetscFunctionBeginUser;
  for (int r = 0; r < mail->size; r++) PetscCall(BytesDestroy(&mail->to[r]));
  PetscCall(BytesDestroy(&mail->received));
  PetscCall(PetscFree3(mail->first_row, mail->to, mail->from));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int MailOwner(const Mail *mail, int32_t row)
{
  int low = 0, high = mail->size - 1;
  while (low < high) {
    const int middle = (low + high + 1) / 2;
    if (mail->first_row[middle] <= row)
      low = middle;
    else
      high = middle - 1;
  }
  return low;
}

/* Counts are in 8-byte words, which allows 16 GB from one rank to another. */
static PetscErrorCode Deliver(Mail *mail, char *room)
{
  PetscFunctionBeginUser;
  const size_t word = sizeof(uint64_t);
  int *sent, *coming, pending = 0;
  MPI_Request *requests;
  PetscCall(PetscMalloc3(mail->size, &sent, mail->size, &coming, 2 * mail->size, &requests));
  for (int r = 0; r < mail->size; r++) {
    PetscCheck(mail->to[r].length / word <= INT_MAX, PETSC_COMM_SELF, FP_ERR_MEMORY, "a part is too large to send");
    sent[r] = (int)(mail->to[r].length / word);
  }
  PetscCallMPI(MPI_Alltoall(sent, 1, MPI_INT, coming, 1, MPI_INT, mail->comm));
  mail->from[0] = 0;
  for (int r = 0; r < mail->size; r++) mail->from[r + 1] = mail->from[r] + coming[r] * word;
  mail->received.length = 0;
  if (!room) PetscCall(BytesExtend(&mail->received, mail->from[mail->size], &room));
  for (int r = 0; r < mail->size; r++) {
    if (coming[r])
      PetscCallMPI(MPI_Irecv(room + mail->from[r], coming[r], MPI_UINT64_T, r, TAG, mail->comm, &requests[pending++]));
    if (sent[r])
      PetscCallMPI(MPI_Isend(mail->to[r].data, sent[r], MPI_UINT64_T, r, TAG, mail->comm, &requests[pending++]));
  }
  PetscCallMPI(MPI_Waitall(pending, requests, MPI_STATUSES_IGNORE));
  /* In time every rank writes to every other, and buffers that stayed would add up to more than its share. */
  for (int r = 0; r < mail->size; r++) PetscCall(BytesDestroy(&mail->to[r]));
  PetscCall(PetscFree3(sent, coming, requests));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MailDeliver(Mail *mail)
{
  return Deliver(mail, NULL);
}

PetscErrorCode MailDeliverInto(Mail *mail, void *room)
{
  return Deliver(mail, room);
}
