#include "outcome.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

int OutcomeFail(Outcome *outcome, int status, const char *format, ...)
{
  if (outcome->status) return outcome->status;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(outcome->message, sizeof outcome->message, format, arguments);
  va_end(arguments);
  return outcome->status = status;
}

int OutcomeCheck(Outcome *outcome, FPArrays solver, int status)
{
  return status ? OutcomeFail(outcome, status, "%s", FPArraysGetMessage(solver)) : outcome->status;
}

void *OutcomeAllocate(Outcome *outcome, size_t count, size_t size)
{
  void *memory = calloc(count + 1, size);
  if (!memory) OutcomeFail(outcome, FP_ARRAYS_RESOURCE, "Out of memory. Use more ranks in a group, or more nodes");
  return memory;
}

int OutcomeShare(Outcome *outcome, MPI_Comm comm)
{
  int rank, size;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &size);
  int first = outcome->status ? rank : size;
  if (MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm) ||
      (first < size && MPI_Bcast(outcome, sizeof *outcome, MPI_BYTE, first, comm)))
    OutcomeFail(outcome, FP_ARRAYS_INTERNAL, "MPI failed");
  return outcome->status;
}

void OutcomeReport(const Outcome *outcome, MPI_Comm comm, const char *routine, int *info)
{
  int rank = 0;
  if (outcome->status && comm != MPI_COMM_NULL) MPI_Comm_rank(comm, &rank);
  if (outcome->status && rank == 0) fprintf(stderr, "fermipole, as %s: %s\n", routine, outcome->message);
  if (info) *info = outcome->status;
}
