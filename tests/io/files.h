/* What the tests of reading and writing share: a scratch folder, and small matrices gathered on every rank. */
#pragma once

#include "support/parallel.h"

#include <fermipole/io.h>
#include <stdbool.h>

enum { DENSE_MOST = 24 };

typedef struct {
  PetscInt n;
  PetscScalar at[DENSE_MOST][DENSE_MOST];
} Dense;

/* cmocka fixtures: the test runs inside a new folder, which is removed afterwards. */
int EnterScratch(void **state);
int LeaveScratch(void **state);
#define SCRATCH_TEST(test) cmocka_unit_test_setup_teardown(test, EnterScratch, LeaveScratch)

bool IsRoot(void);

/* All of these are collective. */
void PutBytes(const char *path, const void *bytes, size_t count);
void PutText(const char *path, const char *text);
void PutGzip(const char *path, const char *mode, const void *bytes, size_t count);
void Gather(Mat A, Dense *dense);
void AssertLoads(const char *path, const PetscInt *supercell, FPFormat format, const Dense *expected, double tolerance);
void AssertNotLoaded(const char *path, PetscErrorCode code, const char *message);

/* The start of a file, in a buffer that the next call reuses. */
const char *GetText(const char *path);
int CountFiles(void);
