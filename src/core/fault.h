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

/* For a function without PETSc that returns whether it got its memory. Not collective. */
#define CheckMemory(call) PetscCheck(call, PETSC_COMM_SELF, FP_ERR_MEMORY, "there is not enough memory: use more nodes")

/* Shares the fault and, if there is one, raises it. Collective. */
PetscErrorCode FaultRaise(MPI_Comm comm, Fault *fault);

/* Runs a PETSc call that is collective on `part`, a part of the job's ranks, and notes its error as a fault that the
 * whole job can raise later. An error on fewer ranks than `part` is returned at once: the others are still inside
 * the call, and would never come to share it. */
#define FaultCatch(part, fault, call)                                                                                  \
  do {                                                                                                                 \
    FaultTrap trap_ = {(fault), 1};                                                                                    \
    PetscCall(PetscPushErrorHandler(FaultTrapHandler, &trap_));                                                        \
    PetscCall(FaultTrapClose(&trap_, (part), (call)));                                                                 \
  } while (0)

typedef struct {
  Fault *fault;
  int ranks; /* on which the error was raised */
} FaultTrap;

PetscErrorCode FaultTrapHandler(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                PetscErrorType type, const char *message, void *trap);
PetscErrorCode FaultTrapClose(const FaultTrap *trap, MPI_Comm part, PetscErrorCode code);
