#include "tape.h"

#include "lockstep.h"
#include "recorder.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

static const char COLUMNS_COMMUNICATOR[] = "fermipole columns"; /* as the solver names it */

/* The replay waits for a message where the first run took it. So that run sees it late, to leave room for jitter. */
static const double DELAY = 5e-5, VAIN_PROBE = 5e-6; /* seconds */

/* Precedes each message. */
typedef struct {
  int64_t vain_probes; /* before the one that found it */
  double arrival;
  int32_t source, tag;
  int64_t bytes;
} Label;

static struct {
  const char *folder;
  int rank, file;
  bool is_playing;
  off_t place; /* of the next label */
  Label next;
  int64_t vain_probes;
} tape = {.file = -1};

static const char *PathOf(int rank)
{
  static char path[4096];
  snprintf(path, sizeof path, "%s/%d.tape", tape.folder, rank);
  return path;
}

static bool ReadLabel(void)
{
  if (pread(tape.file, &tape.next, sizeof tape.next, tape.place) == sizeof tape.next) return true;
  tape.next.vain_probes = INT64_MAX;
  return false;
}

void TapeOpen(const char *folder, int rank)
{
  tape.folder = folder;
  tape.rank = rank;
  tape.file = open(PathOf(rank), O_RDONLY);
  tape.is_playing = tape.file >= 0;
  if (tape.is_playing)
    ReadLabel();
  else
    LockstepJoin(folder);
}

void TapeClose(void)
{
  if (tape.file >= 0) close(tape.file);
  if (tape.is_playing) remove(PathOf(tape.rank));
}

bool TapeHas(MPI_Comm comm)
{
  char name[MPI_MAX_OBJECT_NAME];
  int length;
  if (!IsRecording()) return false;
  PMPI_Comm_get_name(comm, name, &length);
  if (strcmp(name, COLUMNS_COMMUNICATOR) != 0) return false;
  if (tape.file < 0) tape.file = open(PathOf(tape.rank), O_RDWR | O_CREAT, 0600);
  if (tape.file < 0) GiveUp("cannot write a tape");
  return true;
}

void TapeSend(const void *message, int bytes, int rank, int tag)
{
  if (tape.is_playing) return;
  Label label = {0, LockstepAwaitTurn(0) + DELAY, tape.rank, tag, bytes};
  const struct iovec parts[] = {{&label, sizeof label}, {(void *)message, bytes}};
  const int file = open(PathOf(rank), O_WRONLY | O_CREAT | O_APPEND, 0600);
  if (writev(file, parts, 2) != (ssize_t)sizeof label + bytes || close(file)) GiveUp("there is no room for a tape");
}

bool TapeSkipsProbe(void)
{
  return tape.is_playing && tape.next.vain_probes-- > 0;
}

static bool HasArrived(bool must_find)
{
  const double now = must_find ? 0 : LockstepAwaitTurn(tape.vain_probes ? VAIN_PROBE : 0);
  if (!ReadLabel() || (!must_find && tape.next.arrival > now)) {
    tape.vain_probes++;
    return false;
  }
  tape.next.vain_probes = tape.vain_probes;
  tape.vain_probes = 0;
  if (pwrite(tape.file, &tape.next, sizeof tape.next, tape.place) != sizeof tape.next) GiveUp("cannot write a tape");
  return true;
}

bool TapeProbe(bool must_find, MPI_Status *status)
{
  if (!tape.is_playing && !HasArrived(must_find)) return false;
  status->MPI_SOURCE = tape.next.source;
  status->MPI_TAG = tape.next.tag;
  PMPI_Status_set_elements(status, MPI_BYTE, (int)tape.next.bytes);
  return true;
}

void TapeReceive(void *message)
{
  tape.place += (off_t)sizeof tape.next;
  if (pread(tape.file, message, tape.next.bytes, tape.place) != tape.next.bytes) GiveUp("a tape is cut short");
  tape.place += tape.next.bytes;
  if (tape.is_playing) ReadLabel();
}
