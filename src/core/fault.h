/* An error that one rank found and all must raise. A rank notes it, carries on to the next collective step, and
 * FaultRaise then fails on every rank with one message, so none is left waiting. */
#pragma once

#include "core/compat.h"

#include <fermipole/base.h>
#include <stdbool.h>

typedef struct {
  PetscErrorCode code; /* 0: no fault. Start from `Fault fault = {0}`. */
  char message[1024];
} Fault;

/* Keeps the first fault only. Returns false, so that a failing function can `return FaultSet(...)`. */
bool FaultSet(Fault *fault, PetscErrorCode code, const char *format, ...) __attribute__((format(printf, 3, 4)));

/* Gives every rank the fault of the lowest rank that has one. Collective. */
PetscErrorCode FaultShare(MPI_Comm comm, Fault *fault);

/* Shares the fault and, if there is one, raises it. Collective. */
PetscErrorCode FaultRaise(MPI_Comm comm, Fault *fault);
