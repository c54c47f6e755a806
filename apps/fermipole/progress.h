/* Lines that say what a long run is doing, and how long that should take. A run of under a second prints none.
 *
 * A thread of rank 0 writes them, because a single step can last for hours. */
#pragma once

#include <fermipole/solver.h>

/* On rank 0 only. Without it the other calls print nothing. */
void ProgressStart(void);
void ProgressEnd(void);

/* Every line begins with this, so that it can be a comment in a table. */
void ProgressSetPrefix(const char *prefix);

/* Names what the program does now. After NULL nothing is printed, and standard output is the caller's. */
void ProgressStage(const char *stage);

/* The stage of writing this file, unless that is a device or a pipe, which may be standard output. */
void ProgressWriting(const char *path);

/* Shows the solver's stages, and stops it on a signal. Logically collective. */
PetscErrorCode ProgressWatch(FPSolver solver);
