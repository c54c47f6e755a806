#include "failure.h"

#include <stdbool.h>
#include <time.h>

enum { EXIT_INPUT = 2, EXIT_NUMERICAL = 3, EXIT_RESOURCE = 4, EXIT_STOPPED = 75 };
static const double PATIENCE_SECONDS = 3, NOTICE_SECONDS = 1;

static PetscErrorCode Record(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                             PetscErrorType type, const char *message, void *context)
{
  (void)comm, (void)line, (void)file;
  Failure *failure = context;
  if (type != PETSC_ERROR_INITIAL) return code;
  failure->code = code;
  if (!message) message = "";
  if (code == FP_ERR_MEMORY && (!*message || strncmp(message, "Memory requested", 16) == 0))
    snprintf(failure->message, sizeof failure->message,
             "out of memory in %s: run fewer ranks on each node, or raise -ranks_per_pole", function);
  else if (!*message || *message == ' ')
    snprintf(failure->message, sizeof failure->message, "PETSc error %d in %s", (int)code, function);
  else
    snprintf(failure->message, sizeof failure->message, "%s", message);
  for (char *c = failure->message; (c = strpbrk(c, "\r\n"));) *c = ' ';
  return code;
}

void FailureWatch(Failure *failure)
{
  MPI_Comm_dup(MPI_COMM_WORLD, &failure->comm);
  if (PetscPushErrorHandler(Record, failure)) MPI_Abort(MPI_COMM_WORLD, EXIT_RESOURCE);
}

PetscErrorCode FailureRefuse(Failure *failure, const char *format, ...)
{
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(failure->message, sizeof failure->message, format, arguments);
  va_end(arguments);
  return failure->code = FP_ERR_INPUT;
}

static int ExitStatus(PetscErrorCode code)
{
  switch (code) {
  case 0:
    return 0;
  case FP_ERR_INPUT:
  case PETSC_ERR_USER:
  case PETSC_ERR_SUP:
  case PETSC_ERR_ARG_WRONG:
  case PETSC_ERR_ARG_OUTOFRANGE:
  case PETSC_ERR_ARG_UNKNOWN_TYPE:
  case PETSC_ERR_FILE_OPEN:
  case PETSC_ERR_FILE_READ:
  case PETSC_ERR_FILE_UNEXPECTED:
    return EXIT_INPUT;
  case FP_ERR_MEMORY:
  case FP_ERR_DISK:
  case PETSC_ERR_SYS:
  case PETSC_ERR_MPI:
    return EXIT_RESOURCE;
  case FP_ERR_STOPPED:
    return EXIT_STOPPED;
  default:
    return EXIT_NUMERICAL;
  }
}

static bool CompletesWithin(MPI_Request *request, double seconds)
{
  int done = 0;
  for (const double end = MPI_Wtime() + seconds;
       !MPI_Test(request, &done, MPI_STATUS_IGNORE) && !done && MPI_Wtime() < end;)
    nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
  return done;
}

static void Print(const Failure *failure, PetscErrorCode code)
{
  fflush(stdout);
  if (failure->code == code)
    fprintf(stderr, "fermipole: error: %s\n", failure->message);
  else
    fprintf(stderr, "fermipole: error: PETSc error %d\n", (int)code);
}

/* Some ranks are stuck in a collective. Each failed rank tells the higher ones, and the lowest speaks for all. */
static void AbortAlone(const Failure *failure, PetscErrorCode code, int rank, int size)
{
  MPI_Request heard, told;
  MPI_Irecv(NULL, 0, MPI_BYTE, MPI_ANY_SOURCE, 0, failure->comm, &heard);
  for (int higher = rank + 1; higher < size; higher++) {
    MPI_Isend(NULL, 0, MPI_BYTE, higher, 0, failure->comm, &told);
    MPI_Request_free(&told);
  }
  if (CompletesWithin(&heard, NOTICE_SECONDS))
    nanosleep(&(struct timespec){.tv_sec = 30}, NULL);
  else
    Print(failure, code);
  MPI_Abort(MPI_COMM_WORLD, ExitStatus(code));
}

int FailureConclude(Failure *failure, PetscErrorCode code)
{
  int rank, size;
  MPI_Comm_rank(failure->comm, &rank);
  MPI_Comm_size(failure->comm, &size);
  int first[2] = {code ? rank : size, ExitStatus(code)};
  MPI_Request all_here;
  MPI_Iallreduce(MPI_IN_PLACE, first, 1, MPI_2INT, MPI_MINLOC, failure->comm, &all_here);
  if (code && !CompletesWithin(&all_here, PATIENCE_SECONDS)) AbortAlone(failure, code, rank, size);
  MPI_Wait(&all_here, MPI_STATUS_IGNORE);
  if (first[0] == rank) Print(failure, code);
  /* The first rank to exit with an error has mpirun kill the rest, so the message must be out by then. */
  MPI_Barrier(failure->comm);
  MPI_Comm_free(&failure->comm);
  return first[1];
}
