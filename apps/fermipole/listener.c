#include "listener.h"

#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static bool HasNoReader(int descriptor)
{
  struct pollfd state = {.fd = descriptor, .events = POLLOUT};
  return poll(&state, 1, 0) == 1 && (state.revents & (POLLERR | POLLHUP));
}

/* This sees the launcher only where it is the rank's parent, as mpirun is on its own node. */
static bool LauncherHasNoReader(void)
{
  char path[64];
  struct stat file;
  snprintf(path, sizeof path, "/proc/%ld/fd/1", (long)getppid());
  if (!getenv("OMPI_COMM_WORLD_RANK") || stat(path, &file) || !S_ISFIFO(file.st_mode)) return false;
  const int descriptor = open(path, O_WRONLY | O_NONBLOCK);
  if (descriptor < 0) return false;
  const bool closed = HasNoReader(descriptor);
  close(descriptor);
  return closed;
}

bool ListenerHasLeft(void)
{
  return HasNoReader(STDOUT_FILENO) || LauncherHasNoReader();
}

bool ListenerIsThere(MPI_Comm comm)
{
  int there = !ListenerHasLeft();
  MPI_Bcast(&there, 1, MPI_INT, 0, comm);
  return there;
}

bool ListenerFlush(void)
{
  return (fflush(stdout) == 0 && !ferror(stdout)) || HasNoReader(STDOUT_FILENO);
}
