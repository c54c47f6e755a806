/* The plain-array handle: a thin layer over FPSolver that turns PETSc's errors into a status and a message. */
#pragma once

#include "api/arrays_pattern.h"

#include <fermipole/arrays.h>
#include <fermipole/solver.h>

struct FPArraysData {
  MPI_Comm comm;
  FPSolver solver;
  ArrayPattern pattern; /* n is 0 until one is set */
  int channels;
  PetscReal *weights;
  int loaded_width; /* doubles in a value of H; 0 while nothing is loaded */
  FPArraysMonitor monitor;
  void *monitor_context;
  bool solved, converted_kelvin;
  char message[1024];
};

bool ArraysEnter(FPArrays self);
int ArraysLeave(FPArrays self, PetscErrorCode code);

/* The status of `call`, made as a guest and with errors going to the handle's message instead of the terminal. */
#define GUARDED(self, call)                                                                                            \
  (!(self) ? FP_ARRAYS_INPUT : ArraysEnter(self) ? ArraysLeave(self, call) : FP_ARRAYS_INTERNAL)

/* The checks below are collective. */

/* An array on the pattern is given on all ranks that have entries or, unless it is required, on none. `given` may be
 * NULL. */
PetscErrorCode ArraysAgreeOn(FPArrays self, const char *name, const void *array, bool required, bool *given);

/* Begins a computation on the loaded matrices, which ends the life of the last results. */
PetscErrorCode ArraysRequireLoaded(FPArrays self);

PetscErrorCode ArraysRequirePlace(FPArrays self, bool has_place);
