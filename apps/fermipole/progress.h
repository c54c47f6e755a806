/* Progress lines on long runs, and stopping on a batch system's signal. */
#pragma once

#include "command.h"

typedef struct {
  double stage_start, last_line;
} Progress;

/* An FPMonitor whose context is a Progress that starts as zeros. */
PetscErrorCode ProgressMonitor(const char *stage, PetscInt done, PetscInt total, void *context, PetscBool *stop);

/* From now on SIGTERM, SIGUSR1 and SIGINT stop the solve after its present step, instead of killing it. */
void ProgressCatchSignals(void);
