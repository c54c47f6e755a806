#include "lockstep.h"

#include "recorder.h"

#include <fcntl.h>
#include <semaphore.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

static const double BETWEEN_MEETINGS = 1e4; /* seconds: more than any rank needs */

typedef struct {
  _Atomic double time;
  sem_t turn;
} Seat;

static struct {
  Seat *seats; /* by rank, in memory that all share */
  int rank, ranks, meetings;
  double ahead_of_work;
} lockstep;

void LockstepJoin(const char *folder)
{
  char path[4096];
  snprintf(path, sizeof path, "%s/lockstep", folder);
  PMPI_Comm_rank(MPI_COMM_WORLD, &lockstep.rank);
  PMPI_Comm_size(MPI_COMM_WORLD, &lockstep.ranks);
  const size_t bytes = lockstep.ranks * sizeof(Seat);
  const int file = open(path, O_RDWR | O_CREAT, 0600);
  if (ftruncate(file, (off_t)bytes)) GiveUp("cannot write into the folder that FERMIPOLE_TRACE names");
  lockstep.seats = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  if (lockstep.seats == MAP_FAILED || close(file)) GiveUp("cannot share a file in the folder of the traces");
  lockstep.seats[lockstep.rank].time = 0;
  sem_init(&lockstep.seats[lockstep.rank].turn, true, 0);
  PMPI_Barrier(MPI_COMM_WORLD);
  if (lockstep.rank == 0) remove(path);
}

/* True if the turn is this rank's own. */
static bool PassTurn(void)
{
  int last = lockstep.rank;
  for (int rank = 0; rank < lockstep.ranks; rank++)
    if (lockstep.seats[rank].time < lockstep.seats[last].time) last = rank;
  if (last != lockstep.rank) sem_post(&lockstep.seats[last].turn);
  return last == lockstep.rank;
}

double LockstepAwaitTurn(double seconds)
{
  Seat *seat = &lockstep.seats[lockstep.rank];
  lockstep.ahead_of_work += seconds;
  seat->time = SecondsWorked() + lockstep.ahead_of_work;
  while (!PassTurn()) {
    sem_wait(&seat->turn);
    while (!sem_trywait(&seat->turn)) continue; /* turns that were passed while it did not wait */
  }
  return seat->time;
}

void LockstepMeet(void)
{
  if (!lockstep.seats) return;
  const double time = ++lockstep.meetings * BETWEEN_MEETINGS;
  lockstep.ahead_of_work = time - SecondsWorked();
  lockstep.seats[lockstep.rank].time = time;
  PassTurn();
}
