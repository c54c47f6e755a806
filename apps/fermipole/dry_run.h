/* `fermipole solve -dry_run`: what a job would need. */
#pragma once

#include "command.h"

/* Prints the prediction for this many ranks, and writes it as JSON unless `json` is NULL. */
PetscErrorCode DryRun(FPSolver solver, PetscInt ranks, const char *json);
