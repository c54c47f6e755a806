/* Preloaded into fermipole, this records each rank's processor time between calls of MPI. It also lets
 * waiting ranks sleep, so that hundreds can share a few cores. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for ppoll */
#include "recorder.h"

#include "fresh_memory.h"
#include "lockstep.h"
#include "tape.h"

#include <math.h>
#include <poll.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static const double WORK_BETWEEN_LOOKS = 1e-5; /* seconds */
enum { PATIENT_POLLS = 4, LOOKING_MILLISECONDS = 2, WAITING_MILLISECONDS = 500 };
static const clockid_t THREAD_TICKS = -4; /* Linux's clock of the timer ticks that found this thread running */

static _Thread_local bool may_sleep; /* true of MPI's thread, if all its messages come through sockets */

static struct {
  const char *folder;
  Event *events;
  int32_t count, room;
  int rank, ranks, calls, empty_polls;
  double left_at, unrecorded, worked, clock_cost;
  double tick, ticks, ticks_read_at;
  bool only_looks;
} state;

static double Seconds(int (*Read)(clockid_t, struct timespec *), clockid_t clock)
{
  struct timespec time = {0};
  Read(clock, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

double ProcessorSeconds(void)
{
  return Seconds(clock_gettime, CLOCK_THREAD_CPUTIME_ID);
}

/* When its host holds up a virtual machine, the exact clock runs on and the ticks stop. On many ranks all such pauses
 * would add up along the critical path. */
static double WithoutPauses(double seconds)
{
  if (!state.tick || seconds < 2 * state.tick) return seconds;
  const double ticked = Seconds(clock_gettime, THREAD_TICKS) - state.ticks;
  return seconds > ticked + 2 * state.tick ? ticked : seconds;
}

static double StopClock(void)
{
  if (state.calls++) return 0;
  const double timed = WithoutPauses(fmax(ProcessorSeconds() - state.left_at - state.clock_cost, 0));
  const double seconds = IsRecording() ? WithoutSlowFaults(timed) : timed;
  state.unrecorded += seconds;
  state.worked += seconds;
  return seconds;
}

double SecondsWorked(void)
{
  return state.worked;
}

void Enter(void)
{
  state.empty_polls = 0;
  state.only_looks = false;
  StopClock();
}

bool EnterToLook(void)
{
  const bool has_worked = StopClock() > WORK_BETWEEN_LOOKS;
  if (has_worked) state.empty_polls = 0;
  state.only_looks = true;
  return has_worked;
}

bool OnlyLooks(void)
{
  return state.only_looks;
}

int Leave(int code)
{
  if (--state.calls) return code;
  if (IsRecording()) ForgetFaults();
  state.left_at = ProcessorSeconds();
  if (state.left_at < state.ticks_read_at + state.tick) return code;
  state.ticks = Seconds(clock_gettime, THREAD_TICKS);
  state.ticks_read_at = state.left_at;
  return code;
}

void GiveUp(const char *why)
{
  may_sleep = false;
  fprintf(stderr, "trace: error: %s\n", why);
  PMPI_Abort(MPI_COMM_WORLD, 1);
}

/* A waiting rank polls its sockets without end. Once that has brought nothing a few times, it sleeps on them. */
/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int poll(struct pollfd *sockets, nfds_t count, int milliseconds)
{
  if (may_sleep && !milliseconds && state.empty_polls >= PATIENT_POLLS) {
    if (state.calls)
      milliseconds = state.only_looks ? LOOKING_MILLISECONDS : WAITING_MILLISECONDS;
    else if (IsRecording())
      GiveUp("the program waits in a function of MPI that has no wrapper, as MUMPS does: try -backend selinv");
  }
  const struct timespec limit = {milliseconds / 1000, milliseconds % 1000 * 1000000L};
  const int ready = ppoll(sockets, count, milliseconds < 0 ? NULL : &limit, NULL);
  if (may_sleep) state.empty_polls = ready ? 0 : state.empty_polls + 1;
  return ready;
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int madvise(void *memory, size_t bytes, int advice)
{
  const int code = (int)syscall(SYS_madvise, memory, bytes, advice);
  if (advice != MADV_HUGEPAGE || !may_sleep || !IsRecording()) return code;
  Enter();
  state.unrecorded += FillHugePages(memory, bytes);
  return Leave(code);
}

void *WithRoom(void *array, int32_t used, int32_t *room, size_t item)
{
  if (used < *room) return array;
  *room = 2 * used + 64;
  void *larger = realloc(array, (size_t)*room * item);
  if (!larger) GiveUp("there is not enough memory");
  return larger;
}

bool IsRecording(void)
{
  return state.folder;
}

int32_t Record(EventKind kind, MPI_Comm comm, int peer, int tag, int64_t bytes)
{
  if (!IsRecording()) return 0;
  state.events = WithRoom(state.events, state.count, &state.room, sizeof(Event));
  state.events[state.count] = (Event){state.unrecorded, {bytes}, kind, PMPI_Comm_c2f(comm), peer, tag};
  state.unrecorded = 0;
  return state.count++;
}

Event *Recorded(int32_t number)
{
  return &state.events[number];
}

void RecordCollective(EventKind kind, MPI_Comm comm, int root, int64_t bytes)
{
  int size;
  PMPI_Comm_size(comm, &size);
  if (size == state.ranks && kind == EVENT_ALLREDUCE) LockstepMeet();
  if (size > 1) Record(kind, comm, root, 0, bytes);
}

int64_t Bytes(int64_t count, MPI_Datatype type)
{
  MPI_Count size = 0;
  if (count) PMPI_Type_size_x(type, &size);
  return count * size;
}

/* A rank that is interrupted loses its caches. Linux grants a length of turn since 6.12. */
static void AskForLongTurns(void)
{
  const struct {
    uint32_t size, policy;
    uint64_t flags;
    int32_t nice, priority;
    uint64_t nanoseconds, deadline, period;
  } request = {.size = sizeof request, .policy = SCHED_BATCH, .nanoseconds = 100000000};
  syscall(SYS_sched_setattr, 0, &request, 0);
}

static int Start(int code)
{
  PMPI_Comm_rank(MPI_COMM_WORLD, &state.rank);
  PMPI_Comm_size(MPI_COMM_WORLD, &state.ranks);
  const char *transports = getenv("OMPI_MCA_btl");
  may_sleep = transports && strcmp(transports, "self,tcp") == 0;
  state.folder = getenv("FERMIPOLE_TRACE");
  state.calls = 1;
  if (IsRecording()) AskForLongTurns();
  if (IsRecording()) MeasureFaults();
  if (IsRecording()) TapeOpen(state.folder, state.rank);
  state.clock_cost = INFINITY;
  for (int trial = 0; trial < 20; trial++) {
    const double before = ProcessorSeconds();
    state.clock_cost = fmin(state.clock_cost, ProcessorSeconds() - before);
  }
  state.tick = Seconds(clock_getres, THREAD_TICKS);
  return Leave(code);
}

int MPI_Init(int *argc, char ***argv)
{
  return Start(PMPI_Init(argc, argv));
}

int MPI_Init_thread(int *argc, char ***argv, int required, int *provided)
{
  return Start(PMPI_Init_thread(argc, argv, required, provided));
}

static void Write(void)
{
  char path[4096];
  snprintf(path, sizeof path, "%s/%d.trace", state.folder, state.rank);
  FILE *file = fopen(path, "wb");
  if (!file || fwrite(state.events, sizeof(Event), state.count, file) != (size_t)state.count || fclose(file))
    GiveUp("cannot write into the folder that FERMIPOLE_TRACE names");
}

int MPI_Finalize(void)
{
  Enter();
  Record(EVENT_END, MPI_COMM_WORLD, 0, 0, 0);
  if (IsRecording()) Write();
  TapeClose();
  state.folder = NULL;
  may_sleep = false;
  return PMPI_Finalize();
}
