/* Wraps MPI's sends and receives, and the functions that complete them. */
#include "recorder.h"
#include "tape.h"

#include <string.h>

typedef struct {
  MPI_Request request;
  MPI_Comm comm;
  EventKind kind;
  int peer, tag;
  int64_t bytes;
  int32_t number; /* of the event that began it */
} Transfer;

typedef struct {
  Transfer *all;
  int32_t oldest, count, room;
} Transfers;

static Transfers under_way, persistent;

static void Add(Transfers *list, Transfer transfer)
{
  if (!IsRecording()) return;
  list->all = WithRoom(list->all, list->count, &list->room, sizeof transfer);
  list->all[list->count++] = transfer;
}

static Transfer *Find(Transfers *list, MPI_Request request)
{
  while (list->oldest < list->count && list->all[list->oldest].request == MPI_REQUEST_NULL) list->oldest++;
  if (list->oldest == list->count) list->oldest = list->count = 0;
  for (int32_t t = list->oldest; t < list->count && request != MPI_REQUEST_NULL; t++)
    if (list->all[t].request == request) return &list->all[t];
  return NULL;
}

static void Begin(Transfer transfer)
{
  if (transfer.peer == MPI_PROC_NULL) return;
  transfer.number = Record(transfer.kind, transfer.comm, transfer.peer, transfer.tag, transfer.bytes);
  Add(&under_way, transfer);
}

void Postpone(MPI_Request request, EventKind kind, MPI_Comm comm, int root, int64_t bytes)
{
  Add(&under_way, (Transfer){request, comm, kind, root, 0, bytes, 0});
}

/* Only now is it known which message a receive has got. A rank that only looks has not waited for its sends. */
static void Complete(MPI_Request request, const MPI_Status *status)
{
  Transfer *transfer = Find(&under_way, request);
  if (!transfer) return;
  transfer->request = MPI_REQUEST_NULL;
  if (transfer->kind == EVENT_SEND && OnlyLooks()) return;
  if (transfer->kind == EVENT_RECEIVE) {
    Recorded(transfer->number)->peer = status->MPI_SOURCE;
    Recorded(transfer->number)->tag = status->MPI_TAG;
  }
  if (transfer->kind == EVENT_RECEIVE || transfer->kind == EVENT_SEND)
    Record(EVENT_WAIT, transfer->comm, transfer->number, 0, 0);
  else
    RecordCollective(transfer->kind, transfer->comm, transfer->peer, transfer->bytes);
}

#define TRANSFER(name, Buffer, kind, action)                                                                           \
  int MPI_##name(Buffer buffer, int count, MPI_Datatype type, int peer, int tag, MPI_Comm comm, MPI_Request *request)  \
  {                                                                                                                    \
    Enter();                                                                                                           \
    const bool is_taped = (kind) == EVENT_SEND && TapeHas(comm);                                                       \
    if (is_taped) TapeSend(buffer, (int)Bytes(count, type), peer, tag);                                                \
    const int code = PMPI_##name(buffer, count, type, is_taped ? MPI_PROC_NULL : peer, tag, comm, request);            \
    action((Transfer){*request, comm, kind, peer, tag, Bytes(count, type), 0});                                        \
    return Leave(code);                                                                                                \
  }

static void Keep(Transfer transfer)
{
  Add(&persistent, transfer);
}

TRANSFER(Isend, const void *, EVENT_SEND, Begin)
TRANSFER(Issend, const void *, EVENT_SEND, Begin)
TRANSFER(Irecv, void *, EVENT_RECEIVE, Begin)
TRANSFER(Send_init, const void *, EVENT_SEND, Keep)
TRANSFER(Recv_init, void *, EVENT_RECEIVE, Keep)

int MPI_Startall(int count, MPI_Request requests[])
{
  Enter();
  for (int r = 0; r < count && IsRecording(); r++) Begin(*Find(&persistent, requests[r]));
  return Leave(PMPI_Startall(count, requests));
}

int MPI_Start(MPI_Request *request)
{
  return MPI_Startall(1, request);
}

int MPI_Request_free(MPI_Request *request)
{
  Transfer *kept = Find(&persistent, *request), *begun = Find(&under_way, *request);
  if (kept) kept->request = MPI_REQUEST_NULL;
  if (begun) begun->request = MPI_REQUEST_NULL;
  return PMPI_Request_free(request);
}

/* Completing a request erases its handle, and the caller may not want the status that is needed here. */
typedef struct {
  MPI_Request *requests;
  MPI_Status *statuses;
} Copies;

static Copies Copy(int count, const MPI_Request requests[], MPI_Status *statuses)
{
  static Copies kept;
  static int32_t request_room, status_room;
  kept.requests = WithRoom(kept.requests, count, &request_room, sizeof(MPI_Request));
  kept.statuses = WithRoom(kept.statuses, count, &status_room, sizeof(MPI_Status));
  if (count) memcpy(kept.requests, requests, count * sizeof(MPI_Request));
  return (Copies){kept.requests, statuses == MPI_STATUSES_IGNORE ? kept.statuses : statuses};
}

/* `count` may be MPI_UNDEFINED, which is negative. */
static int LeaveCompleted(int code, Copies copies, int count, const int *indices)
{
  for (int r = 0; r < count; r++) Complete(copies.requests[indices ? indices[r] : r], &copies.statuses[r]);
  return Leave(code);
}

int MPI_Waitall(int count, MPI_Request requests[], MPI_Status *statuses)
{
  Enter();
  const Copies copies = Copy(count, requests, statuses);
  return LeaveCompleted(PMPI_Waitall(count, requests, copies.statuses), copies, count, NULL);
}

int MPI_Waitany(int count, MPI_Request requests[], int *index, MPI_Status *status)
{
  Enter();
  const Copies copies = Copy(count, requests, status);
  const int code = PMPI_Waitany(count, requests, index, copies.statuses);
  return LeaveCompleted(code, copies, *index != MPI_UNDEFINED, index);
}

int MPI_Wait(MPI_Request *request, MPI_Status *status)
{
  int index;
  return MPI_Waitany(1, request, &index, status);
}

int MPI_Waitsome(int count, MPI_Request requests[], int *done, int indices[], MPI_Status *statuses)
{
  Enter();
  const Copies copies = Copy(count, requests, statuses);
  const int code = PMPI_Waitsome(count, requests, done, indices, copies.statuses);
  return LeaveCompleted(code, copies, *done, indices);
}

/* A rank that is busy is told that nothing has come. Ranks that share cores run in turns, so it would otherwise find
 * messages from far in its future, and the replay would make it wait for them. */
int MPI_Testall(int count, MPI_Request requests[], int *flag, MPI_Status *statuses)
{
  *flag = 0;
  if (EnterToLook() && IsRecording()) return Leave(MPI_SUCCESS);
  const Copies copies = Copy(count, requests, statuses);
  const int code = PMPI_Testall(count, requests, flag, copies.statuses);
  return LeaveCompleted(code, copies, *flag ? count : 0, NULL);
}

int MPI_Test(MPI_Request *request, int *flag, MPI_Status *status)
{
  return MPI_Testall(1, request, flag, status);
}

int MPI_Testsome(int count, MPI_Request requests[], int *done, int indices[], MPI_Status *statuses)
{
  EnterToLook(); /* the solver asks this of its sends only, to use their buffers again */
  const Copies copies = Copy(count, requests, statuses);
  const int code = PMPI_Testsome(count, requests, done, indices, copies.statuses);
  return LeaveCompleted(code, copies, *done, indices);
}

int MPI_Iprobe(int source, int tag, MPI_Comm comm, int *flag, MPI_Status *status)
{
  *flag = 0;
  return Leave(EnterToLook() && IsRecording() ? MPI_SUCCESS : PMPI_Iprobe(source, tag, comm, flag, status));
}

int MPI_Probe(int source, int tag, MPI_Comm comm, MPI_Status *status)
{
  Enter();
  return Leave(PMPI_Probe(source, tag, comm, status));
}

/* Only the columns of an incomplete factor are matched by probes. One counts as received at once. */
static int Match(bool must_find, MPI_Comm comm, int *flag, MPI_Status *status)
{
  int bytes;
  EnterToLook();
  if (!TapeHas(comm)) GiveUp("the program probes a communicator that has no tape");
  status = Copy(0, NULL, status).statuses;
  *flag = TapeProbe(must_find, status);
  if (!*flag) return Leave(MPI_SUCCESS);
  PMPI_Get_count(status, MPI_BYTE, &bytes);
  Record(EVENT_WAIT, comm, Record(EVENT_RECEIVE, comm, status->MPI_SOURCE, status->MPI_TAG, bytes), 0, 0);
  return Leave(MPI_SUCCESS);
}

int MPI_Improbe(int source, int tag, MPI_Comm comm, int *flag, MPI_Message *message, MPI_Status *status)
{
  *flag = 0;
  if (IsRecording()) return TapeSkipsProbe() ? MPI_SUCCESS : Match(false, comm, flag, status);
  EnterToLook();
  return Leave(PMPI_Improbe(source, tag, comm, flag, message, status));
}

int MPI_Mprobe(int source, int tag, MPI_Comm comm, MPI_Message *message, MPI_Status *status)
{
  int flag;
  if (IsRecording()) return Match(true, comm, &flag, status);
  Enter();
  return Leave(PMPI_Mprobe(source, tag, comm, message, status));
}

int MPI_Mrecv(void *buffer, int count, MPI_Datatype type, MPI_Message *message, MPI_Status *status)
{
  Enter();
  if (IsRecording()) TapeReceive(buffer);
  return Leave(IsRecording() ? MPI_SUCCESS : PMPI_Mrecv(buffer, count, type, message, status));
}

int MPI_Send(const void *buffer, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm)
{
  MPI_Request request;
  const int code = MPI_Isend(buffer, count, type, to, tag, comm, &request);
  return code ? code : MPI_Wait(&request, MPI_STATUS_IGNORE);
}

int MPI_Ssend(const void *buffer, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm)
{
  MPI_Request request;
  const int code = MPI_Issend(buffer, count, type, to, tag, comm, &request);
  return code ? code : MPI_Wait(&request, MPI_STATUS_IGNORE);
}

int MPI_Recv(void *buffer, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm, MPI_Status *status)
{
  MPI_Request request;
  const int code = MPI_Irecv(buffer, count, type, from, tag, comm, &request);
  return code ? code : MPI_Wait(&request, status);
}

int MPI_Sendrecv(const void *out, int out_count, MPI_Datatype out_type, int to, int out_tag, void *in, int in_count,
                 MPI_Datatype in_type, int from, int in_tag, MPI_Comm comm, MPI_Status *status)
{
  MPI_Request request;
  int code = MPI_Irecv(in, in_count, in_type, from, in_tag, comm, &request);
  if (!code) code = MPI_Send(out, out_count, out_type, to, out_tag, comm);
  return code ? code : MPI_Wait(&request, status);
}
