/* An MPI program for SimGrid's smpirun. Each rank goes through its trace: it sleeps where the solver computed, and
 * makes the solver's calls with messages of the same sizes. It prints the time and the work at each change of phase.
 * SimGrid's own replay cannot be used, as it knows no communicator but the world. */
#include "events.h"

#include <limits.h>
#include <mpi.h>
#include <simgrid/actor.h>
#include <simgrid/engine.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_COMMUNICATORS = 4096, SELF_ID = 1, EVENTS_BETWEEN_RELEASES = 64 };

/* All ranks share these. SimGrid folds them onto a few pages, and never copies them. */
static char *out, *in;

typedef struct {
  int rank, member_count, *members;
  MPI_Comm comms[MOST_COMMUNICATORS];
  MPI_Request *requests; /* by event */
  MPI_Op nothing;
} Replay;

static void Require(int condition, const char *otherwise)
{
  if (condition) return;
  fprintf(stderr, "replay: error: %s\n", otherwise);
  abort();
}

static Event *Read(const char *folder, int rank, long *count)
{
  char path[4096];
  snprintf(path, sizeof path, "%s/%d.trace", folder, rank);
  FILE *file = fopen(path, "rb");
  Require(file && !fseek(file, 0, SEEK_END), "a rank has no trace");
  *count = ftell(file) / (long)sizeof(Event);
  rewind(file);
  Event *events = malloc(*count * sizeof(Event));
  Require(events && fread(events, sizeof(Event), *count, file) == (size_t)*count, "a trace cannot be read");
  fclose(file);
  return events;
}

static void ReduceNothing(void *part, void *sum, int *count, MPI_Datatype *type)
{
  (void)part, (void)sum, (void)count, (void)type;
}

/* In SimGrid only the members take part. */
static void MakeCommunicator(Replay *replay, int id)
{
  MPI_Group world, group;
  MPI_Comm_group(MPI_COMM_WORLD, &world);
  MPI_Group_incl(world, replay->member_count, replay->members, &group);
  MPI_Comm_create(MPI_COMM_WORLD, group, &replay->comms[id]);
  replay->member_count = 0;
}

static void Call(Replay *replay, const Event *event, long number)
{
  Require(event->comm < MOST_COMMUNICATORS && event->bytes <= INT_MAX, "a trace has too large a number");
  const MPI_Comm comm = replay->comms[event->comm];
  const int bytes = (int)event->bytes, peer = event->peer;
  Require(comm || event->kind <= EVENT_COMMUNICATOR, "a communicator was made by a function that has no wrapper");
  if (event->kind > EVENT_BARRIER && !bytes) return; /* as in Open MPI */
  switch (event->kind) {
  case EVENT_MEMBER:
    replay->members[replay->member_count++] = peer;
    break;
  case EVENT_COMMUNICATOR:
    MakeCommunicator(replay, event->comm);
    break;
  case EVENT_SEND:
    MPI_Isend(out, bytes, MPI_BYTE, peer, event->tag, comm, &replay->requests[number]);
    break;
  case EVENT_RECEIVE:
    MPI_Irecv(in, bytes, MPI_BYTE, peer, event->tag, comm, &replay->requests[number]);
    break;
  case EVENT_WAIT:
    MPI_Wait(&replay->requests[peer], MPI_STATUS_IGNORE);
    break;
  case EVENT_BARRIER:
    MPI_Barrier(comm);
    break;
  case EVENT_BROADCAST:
    MPI_Bcast(in, bytes, MPI_BYTE, peer, comm);
    break;
  case EVENT_REDUCE:
    MPI_Reduce(out, in, bytes, MPI_BYTE, replay->nothing, peer, comm);
    break;
  case EVENT_GATHER:
    MPI_Gather(out, bytes, MPI_BYTE, in, bytes, MPI_BYTE, peer, comm);
    break;
  case EVENT_SCATTER:
    MPI_Scatter(out, bytes, MPI_BYTE, in, bytes, MPI_BYTE, peer, comm);
    break;
  case EVENT_ALLGATHER:
    MPI_Allgather(out, bytes, MPI_BYTE, in, bytes, MPI_BYTE, comm);
    break;
  case EVENT_ALLTOALL:
    MPI_Alltoall(out, bytes, MPI_BYTE, in, bytes, MPI_BYTE, comm);
    break;
  case EVENT_REDUCE_SCATTER:
    MPI_Reduce_scatter_block(out, in, bytes, MPI_BYTE, replay->nothing, comm);
    break;
  /* SimGrid's scan sends every pair of ranks a message, where a library takes the steps of a reduction. */
  case EVENT_SCAN:
  case EVENT_ALLREDUCE:
    MPI_Allreduce(out, in, bytes, MPI_BYTE, replay->nothing, comm);
    break;
  default:
    break;
  }
}

/* SimGrid slows down and fills up with sends that nobody waits for. Returns the oldest that is still under way. */
static long ReleaseSends(Replay *replay, const Event *events, long oldest, long end)
{
  for (int done = 1; oldest < end; oldest++) {
    if (events[oldest].kind == EVENT_SEND && replay->requests[oldest] != MPI_REQUEST_NULL)
      MPI_Test(&replay->requests[oldest], &done, MPI_STATUS_IGNORE);
    if (!done) break;
  }
  return oldest;
}

int main(int argc, char **argv)
{
  MPI_Init(&argc, &argv);
  Require(argc == 2, "give the folder of the traces");
  Replay replay = {.comms = {[WORLD_ID] = MPI_COMM_WORLD, [SELF_ID] = MPI_COMM_SELF}};
  int ranks;
  long count;
  MPI_Comm_rank(MPI_COMM_WORLD, &replay.rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  MPI_Op_create(ReduceNothing, 1, &replay.nothing);
  Event *events = Read(argv[1], replay.rank, &count);
  replay.members = malloc(ranks * sizeof(int));
  replay.requests = malloc(count * sizeof(MPI_Request));
  Require(replay.members && replay.requests, "there is not enough memory");
  if (!out) out = SMPI_SHARED_MALLOC(INT_MAX);
  if (!in) in = SMPI_SHARED_MALLOC(INT_MAX);

  double work = 0;
  for (long e = 0, oldest = 0; e < count; e++) {
    if (e % EVENTS_BETWEEN_RELEASES == 0) oldest = ReleaseSends(&replay, events, oldest, e);
    const Event *event = &events[e];
    work += event->seconds;
    if (event->seconds > 0) sg_actor_sleep_for(event->seconds);
    if (event->kind == EVENT_PHASE || event->kind == EVENT_END)
      printf("%d %.9f %.9f %.8s\n", replay.rank, simgrid_get_clock(), work, event->name);
    else
      Call(&replay, event, e);
  }
  MPI_Barrier(MPI_COMM_WORLD); /* for sends that nobody waits for */
  MPI_Finalize();
  return 0;
}
