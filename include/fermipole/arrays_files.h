/* Matrix files as plain arrays, for callers that do not use PETSc. */
#pragma once

#include <fermipole/arrays.h>
#include <stdint.h>

#if defined(__cplusplus)
extern "C" {
#endif
#pragma GCC visibility push(default)

/* A whole matrix in compressed rows that count from 0. */
typedef struct {
  int n;          /* 0: there is no such matrix */
  int is_complex; /* then a value is a pair of doubles */
  const int64_t *starts;
  const int *indices;
  const double *values;
} FPArraysMatrix;

/* As FPSystem in system.h. The library allocates it, and may add members at its end. */
typedef struct {
  FPArraysMatrix H[2], S;
  const char *format, *notes;
  const char *units; /* as the option names them; NULL for a format without units */
  double electrons_per_level, electrons;
} FPArraysSystem;

/* Reads with the settings of FPSystemLoad, on this process alone. The handle only receives the message, and on failure
 * *system is NULL. Neither is collective. */
int FPArraysReadSystem(FPArrays solver, const char *const settings[], FPArraysSystem **system);
void FPArraysFreeSystem(FPArraysSystem **system);

#pragma GCC visibility pop
#if defined(__cplusplus)
}
#endif
