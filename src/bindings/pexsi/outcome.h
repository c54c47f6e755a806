/* How a failure reaches the host: a status for `info`, and one message from one rank. */
#pragma once

#include <fermipole/arrays.h>

/* Start from `Outcome outcome = {0}`. */
typedef struct {
  int status; /* an FPArraysStatus */
  char message[1024];
} Outcome;

/* Keeps the first failure only. Returns the outcome's status. */
int OutcomeFail(Outcome *outcome, int status, const char *format, ...) __attribute__((format(printf, 3, 4)));

/* Notes the status of a call on this solver, with its message. Returns the outcome's status. */
int OutcomeCheck(Outcome *outcome, FPArrays solver, int status);

/* calloc that notes its failure. */
void *OutcomeAllocate(Outcome *outcome, size_t count, size_t size);

/* Gives every rank the failure of the lowest rank that has one, and returns its status. Collective. */
int OutcomeShare(Outcome *outcome, MPI_Comm comm);

/* Sets *info. After a failure the first rank of `comm`, or each if that is MPI_COMM_NULL, prints it. Not collective. */
void OutcomeReport(const Outcome *outcome, MPI_Comm comm, const char *routine, int *info);
