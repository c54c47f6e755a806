#include "io/write/destination.h"

#include "core/file_bytes.h"

#include <errno.h>
#include <fcntl.h>
#include <strings.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { MOST_LINKS = 40, MOST_NAMES = 1000 };

static bool EndsWith(const char *path, size_t length, const char *ending)
{
  const size_t count = strlen(ending);
  return length >= count && strncasecmp(path + length - count, ending, count) == 0;
}

bool PathIsCompressed(const char *path)
{
  return EndsWith(path, strlen(path), ".gz");
}

bool PathHasExtension(const char *path, const char *extension)
{
  return EndsWith(path, strlen(path) - (PathIsCompressed(path) ? strlen(".gz") : 0), extension);
}

bool DestinationFail(const Destination *destination, int error)
{
  return FaultSet(destination->fault, FP_ERR_DISK,
                  "%s: cannot be written in full (%s). Free some space, or write elsewhere", destination->path,
                  strerror(error));
}

static bool Refuse(const Destination *destination, int error)
{
  if (error == ENOSPC || error == EDQUOT) return DestinationFail(destination, error);
  return FaultSet(destination->fault, FP_ERR_INPUT,
                  "%s: cannot be written (%s). Name a file in a directory that exists and that you may write to",
                  destination->path, strerror(error));
}

/* Including the last slash. */
static int DirectoryLength(const char *path)
{
  const char *slash = strrchr(path, '/');
  return slash ? (int)(slash - path) + 1 : 0;
}

/* Follows links, also to a file that does not exist yet. A link in /proc, where /dev/stdout and /dev/fd lead, stands
 * for a file that is already open, which a rename would pull away from under its owner. */
static bool FindTarget(Destination *destination, bool *in_place)
{
  char *target = destination->target, link[PATH_MAX];
  if (strlen(destination->path) >= PATH_MAX) return Refuse(destination, ENAMETOOLONG);
  memcpy(target, destination->path, strlen(destination->path) + 1);
  struct stat status, proc;
  for (int links = 0; links < MOST_LINKS; links++) {
    if (lstat(target, &status)) return errno == ENOENT || Refuse(destination, errno);
    if (!S_ISLNK(status.st_mode) || (lstat("/proc/self", &proc) == 0 && proc.st_dev == status.st_dev)) {
      if (S_ISDIR(status.st_mode)) return Refuse(destination, EISDIR);
      *in_place = !S_ISREG(status.st_mode);
      return true;
    }
    const ssize_t length = readlink(target, link, sizeof link);
    if (length <= 0) return Refuse(destination, errno);
    const int kept = link[0] == '/' ? 0 : DirectoryLength(target);
    if (kept + length >= PATH_MAX) return Refuse(destination, ENAMETOOLONG);
    memcpy(target + kept, link, (size_t)length);
    target[kept + length] = '\0';
  }
  return Refuse(destination, ELOOP);
}

/* The standard stream that the path leads to, or NULL. */
static FILE *StandardStream(const char *path)
{
  FILE *streams[] = {stdout, stderr};
  struct stat wanted, status;
  for (int i = 0; i < 2 && stat(path, &wanted) == 0; i++)
    if (fstat(fileno(streams[i]), &status) == 0 && status.st_dev == wanted.st_dev && status.st_ino == wanted.st_ino)
      return streams[i];
  return NULL;
}

/* A standard stream is shared rather than opened again, so that its other output is not overwritten. */
static bool OpenInPlace(Destination *destination)
{
  FILE *stream = StandardStream(destination->path);
  if (stream) fflush(stream);
  destination->descriptor = stream ? dup(fileno(stream)) : open(destination->path, O_WRONLY | O_APPEND | O_CLOEXEC);
  return destination->descriptor >= 0 || Refuse(destination, errno);
}

static bool OpenTemporary(Destination *destination)
{
  struct stat earlier;
  const bool replaces = stat(destination->target, &earlier) == 0;
  if (replaces && access(destination->target, W_OK)) return Refuse(destination, errno);
  for (int attempt = 0; attempt < MOST_NAMES; attempt++) {
    snprintf(destination->temporary, sizeof destination->temporary, "%.*s.fermipole-%ld-%d.tmp",
             DirectoryLength(destination->target), destination->target, (long)getpid(), attempt);
    destination->descriptor = open(destination->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (destination->descriptor >= 0 || errno != EEXIST) break;
  }
  if (destination->descriptor < 0) return Refuse(destination, errno);
  if (replaces) (void)fchmod(destination->descriptor, earlier.st_mode & 0777); /* not all file systems have modes */
  return true;
}

bool DestinationOpen(Destination *destination, const char *path, Fault *fault)
{
  *destination = (Destination){.path = path, .fault = fault, .descriptor = -1};
  bool in_place = false;
  return FindTarget(destination, &in_place) && (in_place ? OpenInPlace(destination) : OpenTemporary(destination));
}

bool DestinationWrite(const Destination *destination, int64_t offset, const void *bytes, size_t count)
{
  const int error = WriteBytesAt(destination->descriptor, offset, bytes, count);
  return !error || DestinationFail(destination, error);
}

/* Network file systems may report a full disk only now. */
static void Synchronise(const Destination *destination)
{
  if (!destination->fault->code && fsync(destination->descriptor) && errno != EINVAL)
    DestinationFail(destination, errno);
}

void DestinationPutMark(const Destination *destination, DestinationMark *mark)
{
  struct timespec now = {0};
  clock_gettime(CLOCK_REALTIME, &now);
  memcpy(mark->name, destination->temporary, sizeof mark->name);
  memcpy(mark->stamp, (int64_t[]){getpid(), now.tv_sec, now.tv_nsec}, sizeof mark->stamp);
  DestinationWrite(destination, 0, mark->stamp, sizeof mark->stamp);
  Synchronise(destination);
}

bool DestinationJoin(Destination *destination, const DestinationMark *mark)
{
  char found[sizeof mark->stamp];
  const int descriptor = open(mark->name, O_RDWR | O_NOFOLLOW | O_CLOEXEC);
  if (descriptor < 0) return false;
  destination->has_joined =
      pread(descriptor, found, sizeof found, 0) == sizeof found && !memcmp(found, mark->stamp, sizeof found);
  if (destination->has_joined)
    destination->descriptor = descriptor;
  else
    close(descriptor);
  return destination->has_joined;
}

void DestinationClose(Destination *destination)
{
  if (destination->descriptor < 0) return;
  const bool renames = destination->temporary[0];
  if (renames || destination->has_joined) Synchronise(destination);
  if (close(destination->descriptor)) DestinationFail(destination, errno);
  destination->descriptor = -1;
  if (renames && !destination->fault->code && rename(destination->temporary, destination->target))
    DestinationFail(destination, errno);
  if (renames && destination->fault->code) unlink(destination->temporary);
}

/* A pipe is not opened here: closing it would end its reader. */
void DestinationCheck(const char *path, Fault *fault)
{
  Destination destination = {.path = path, .fault = fault, .descriptor = -1};
  bool in_place = false;
  if (!FindTarget(&destination, &in_place)) return;
  if (in_place) {
    if (!StandardStream(path) && access(path, W_OK)) Refuse(&destination, errno);
  } else if (OpenTemporary(&destination)) {
    close(destination.descriptor);
    unlink(destination.temporary);
  }
}
