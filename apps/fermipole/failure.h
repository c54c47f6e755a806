/* Turns an error, on all ranks or on some, into one message and the exit status of the whole job. */
#pragma once

#include <fermipole/base.h>

typedef struct {
  MPI_Comm comm; /* used for nothing else, so that it works while other ranks are stuck */
  PetscErrorCode code;
  char message[2048];
} Failure;

/* Replaces PETSc's traceback. Collective; needs MPI but not PETSc. */
void FailureWatch(Failure *failure);

/* Notes bad input before PETSc has started, when its errors reach no handler. Returns the code. */
PetscErrorCode FailureRefuse(Failure *failure, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Returns the exit status if all ranks come here, and aborts the job with it if they do not. */
int FailureConclude(Failure *failure, PetscErrorCode code);
