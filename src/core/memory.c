#include "core/memory.h"

#include <math.h>
#include <sys/resource.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

/* The number after `key` on the first line that starts with it, or `absent`. */
static double ReadNumber(const char *path, const char *key, double absent)
{
  FILE *file = fopen(path, "r");
  if (!file) return absent;
  double number = absent;
  char line[256];
  while (fgets(line, sizeof line, file)) {
    if (strncmp(line, key, strlen(key)) != 0) continue;
    char *end;
    const double value = strtod(line + strlen(key), &end);
    if (end != line + strlen(key)) number = value;
    break;
  }
  fclose(file);
  return number;
}

/* Batch systems set the limit on an ancestor of the process's control group, so the whole path is walked. */
static double ControlGroupRoom(const char *root, char *group, const char *limit_file, const char *used_key)
{
  double room = INFINITY;
  for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
    char path[PETSC_MAX_PATH_LEN];
    *end = '\0';
    snprintf(path, sizeof path, "%s%s/%s", root, group, limit_file);
    const double limit = ReadNumber(path, "", INFINITY);
    snprintf(path, sizeof path, "%s%s/memory.stat", root, group);
    room = fmin(room, limit - ReadNumber(path, used_key, 0));
  }
  return room;
}

static double NodeRoom(void)
{
  double room = 1024 * ReadNumber("/proc/meminfo", "MemAvailable:", INFINITY);
  FILE *file = fopen("/proc/self/cgroup", "r");
  if (!file) return room;
  char line[1024];
  while (fgets(line, sizeof line, file)) {
    line[strcspn(line, "\n")] = '\0';
    char *version1 = strstr(line, ":memory:");
    if (version1)
      room = fmin(room, ControlGroupRoom("/sys/fs/cgroup/memory", version1 + strlen(":memory:"),
                                         "memory.limit_in_bytes", "total_rss "));
    else if (strncmp(line, "0::", 3) == 0)
      room = fmin(room, ControlGroupRoom("/sys/fs/cgroup", line + 3, "memory.max", "anon "));
  }
  fclose(file);
  return room;
}

static double LimitRoom(int resource, const char *used_key)
{
  struct rlimit limit;
  if (getrlimit(resource, &limit) || limit.rlim_cur == RLIM_INFINITY) return INFINITY;
  return (double)limit.rlim_cur - 1024 * ReadNumber("/proc/self/status", used_key, 0);
}

PetscErrorCode MemoryAvailable(MPI_Comm comm, double *bytes)
{
  PetscFunctionBeginUser;
  MPI_Comm node;
  int node_ranks;
  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  PetscCallMPI(MPI_Comm_size(node, &node_ranks));
  PetscCallMPI(MPI_Comm_free(&node));
  *bytes = fmin(NodeRoom() / node_ranks, fmin(LimitRoom(RLIMIT_AS, "VmSize:"), LimitRoom(RLIMIT_DATA, "VmData:")));
  *bytes = fmax(*bytes, 0);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bytes, 1, MPI_DOUBLE, MPI_MIN, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void MemoryRelease(void)
{
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}
