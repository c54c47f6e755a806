/* Wraps MPI's collective operations, and those that make communicators. */
#include "recorder.h"

static int Rank(MPI_Comm comm)
{
  int rank;
  PMPI_Comm_rank(comm, &rank);
  return rank;
}

static int Size(MPI_Comm comm)
{
  int size;
  PMPI_Comm_size(comm, &size);
  return size;
}

static int64_t MeanBytes(const int counts[], MPI_Datatype type, MPI_Comm comm)
{
  int64_t sum = 0;
  for (int r = 0; r < Size(comm); r++) sum += counts[r];
  return Bytes(sum, type) / Size(comm);
}

#define LIST(...) __VA_ARGS__

/* Defines the function that blocks, and the one that does not. */
#define COLLECTIVE(name, immediate, parameters, arguments, kind, root, bytes)                                          \
  int MPI_##name(LIST parameters, MPI_Comm comm)                                                                       \
  {                                                                                                                    \
    Enter();                                                                                                           \
    RecordCollective(kind, comm, root, bytes);                                                                         \
    return Leave(PMPI_##name(LIST arguments, comm));                                                                   \
  }                                                                                                                    \
  int MPI_##immediate(LIST parameters, MPI_Comm comm, MPI_Request *request)                                            \
  {                                                                                                                    \
    Enter();                                                                                                           \
    const int code = PMPI_##immediate(LIST arguments, comm, request);                                                  \
    Postpone(*request, kind, comm, root, bytes);                                                                       \
    return Leave(code);                                                                                                \
  }

#define REDUCTION(name, immediate, kind)                                                                               \
  COLLECTIVE(name, immediate, (const void *out, void *in, int count, MPI_Datatype type, MPI_Op op),                    \
             (out, in, count, type, op), kind, 0, Bytes(count, type))

#define OUT const void *out, int out_count, MPI_Datatype out_type
#define IN void *in, int in_count, MPI_Datatype in_type
#define OUT_PARTS const void *out, const int out_counts[], const int out_starts[], MPI_Datatype out_type
#define IN_PARTS void *in, const int in_counts[], const int in_starts[], MPI_Datatype in_type
#define OUT_AND_IN out, out_count, out_type, in, in_count, in_type

REDUCTION(Allreduce, Iallreduce, EVENT_ALLREDUCE)
REDUCTION(Scan, Iscan, EVENT_SCAN)
REDUCTION(Exscan, Iexscan, EVENT_SCAN)
REDUCTION(Reduce_scatter_block, Ireduce_scatter_block, EVENT_REDUCE_SCATTER)
COLLECTIVE(Reduce_scatter, Ireduce_scatter,
           (const void *out, void *in, const int counts[], MPI_Datatype type, MPI_Op op), (out, in, counts, type, op),
           EVENT_REDUCE_SCATTER, 0, MeanBytes(counts, type, comm))
COLLECTIVE(Reduce, Ireduce, (const void *out, void *in, int count, MPI_Datatype type, MPI_Op op, int root),
           (out, in, count, type, op, root), EVENT_REDUCE, root, Bytes(count, type))
COLLECTIVE(Bcast, Ibcast, (void *buffer, int count, MPI_Datatype type, int root), (buffer, count, type, root),
           EVENT_BROADCAST, root, Bytes(count, type))
COLLECTIVE(Gather, Igather, (OUT, IN, int root), (OUT_AND_IN, root), EVENT_GATHER, root,
           Rank(comm) == root ? Bytes(in_count, in_type) : Bytes(out_count, out_type))
COLLECTIVE(Scatter, Iscatter, (OUT, IN, int root), (OUT_AND_IN, root), EVENT_SCATTER, root,
           Rank(comm) == root ? Bytes(out_count, out_type) : Bytes(in_count, in_type))
COLLECTIVE(Allgather, Iallgather, (OUT, IN), (OUT_AND_IN), EVENT_ALLGATHER, 0, Bytes(in_count, in_type))
COLLECTIVE(Alltoall, Ialltoall, (OUT, IN), (OUT_AND_IN), EVENT_ALLTOALL, 0, Bytes(in_count, in_type))
COLLECTIVE(Allgatherv, Iallgatherv, (OUT, IN_PARTS), (out, out_count, out_type, in, in_counts, in_starts, in_type),
           EVENT_ALLGATHER, 0, MeanBytes(in_counts, in_type, comm))

int MPI_Barrier(MPI_Comm comm)
{
  Enter();
  RecordCollective(EVENT_BARRIER, comm, 0, 0);
  return Leave(PMPI_Barrier(comm));
}

int MPI_Ibarrier(MPI_Comm comm, MPI_Request *request)
{
  Enter();
  const int code = PMPI_Ibarrier(comm, request);
  Postpone(*request, EVENT_BARRIER, comm, 0, 0);
  return Leave(code);
}

/* Operations with a count for each rank are recorded as their messages. Each of these returns how many it has begun. */
static int RecordPart(EventKind kind, MPI_Comm comm, int peer, int count, MPI_Datatype type)
{
  if (peer == Rank(comm) || !Bytes(count, type)) return 0;
  Record(kind, comm, peer, COLLECTIVE_TAG, Bytes(count, type));
  return 1;
}

static int RecordParts(EventKind kind, MPI_Comm comm, const int counts[], MPI_Datatype type)
{
  int begun = 0;
  for (int step = 1, size = Size(comm); step < size; step++) {
    const int peer = (Rank(comm) + step) % size;
    begun += RecordPart(kind, comm, peer, counts[peer], type);
  }
  return begun;
}

static void RecordWaits(MPI_Comm comm, int begun)
{
  for (int w = 0; w < begun && IsRecording(); w++) {
    const int32_t number = Record(EVENT_WAIT, comm, 0, 0, 0);
    Recorded(number)->peer = number - begun;
  }
}

int MPI_Alltoallv(OUT_PARTS, IN_PARTS, MPI_Comm comm)
{
  Enter();
  const bool in_place = out == MPI_IN_PLACE;
  const int receives = RecordParts(EVENT_RECEIVE, comm, in_counts, in_type);
  RecordWaits(
      comm, receives + RecordParts(EVENT_SEND, comm, in_place ? in_counts : out_counts, in_place ? in_type : out_type));
  return Leave(PMPI_Alltoallv(out, out_counts, out_starts, out_type, in, in_counts, in_starts, in_type, comm));
}

int MPI_Gatherv(OUT, IN_PARTS, int root, MPI_Comm comm)
{
  Enter();
  RecordWaits(comm, Rank(comm) == root ? RecordParts(EVENT_RECEIVE, comm, in_counts, in_type)
                                       : RecordPart(EVENT_SEND, comm, root, out_count, out_type));
  return Leave(PMPI_Gatherv(out, out_count, out_type, in, in_counts, in_starts, in_type, root, comm));
}

int MPI_Scatterv(OUT_PARTS, IN, int root, MPI_Comm comm)
{
  Enter();
  RecordWaits(comm, Rank(comm) == root ? RecordParts(EVENT_SEND, comm, out_counts, out_type)
                                       : RecordPart(EVENT_RECEIVE, comm, root, in_count, in_type));
  return Leave(PMPI_Scatterv(out, out_counts, out_starts, out_type, in, in_count, in_type, root, comm));
}

static void RecordCommunicator(MPI_Comm made)
{
  if (made == MPI_COMM_NULL) return;
  MPI_Group group, world;
  PMPI_Comm_group(made, &group);
  PMPI_Comm_group(MPI_COMM_WORLD, &world);
  for (int r = 0, member; r < Size(made); r++) {
    PMPI_Group_translate_ranks(group, 1, &r, world, &member);
    Record(EVENT_MEMBER, made, member, 0, 0);
  }
  Record(EVENT_COMMUNICATOR, made, 0, 0, 0);
  PMPI_Group_free(&group);
  PMPI_Group_free(&world);
}

/* The ranks of `agreeing` must agree on the new communicator's name, which is counted as one reduction. */
#define CONSTRUCTOR(name, parameters, arguments, agreeing)                                                             \
  int MPI_##name(LIST parameters, MPI_Comm *made)                                                                      \
  {                                                                                                                    \
    Enter();                                                                                                           \
    const int code = PMPI_##name(LIST arguments, made);                                                                \
    RecordCommunicator(*made);                                                                                         \
    if ((agreeing) != MPI_COMM_NULL) RecordCollective(EVENT_ALLREDUCE, agreeing, 0, sizeof(int));                      \
    return Leave(code);                                                                                                \
  }

CONSTRUCTOR(Comm_dup, (MPI_Comm comm), (comm), comm)
CONSTRUCTOR(Comm_split, (MPI_Comm comm, int color, int key), (comm, color, key), comm)
CONSTRUCTOR(Comm_split_type, (MPI_Comm comm, int type, int key, MPI_Info info), (comm, type, key, info), comm)
CONSTRUCTOR(Comm_create, (MPI_Comm comm, MPI_Group group), (comm, group), comm)
CONSTRUCTOR(Comm_create_group, (MPI_Comm comm, MPI_Group group, int tag), (comm, group, tag), *made)
