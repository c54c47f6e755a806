/* Runs cmocka tests on every rank of a PETSc job, and checks PETSc error codes. */
#pragma once

#include "support/check.h"

#include <petscsys.h>

#define assert_ok(call)                                                                                                \
  do {                                                                                                                 \
    if (call) fail_msg("%s failed: %s", #call, LastErrorMessage());                                                    \
  } while (0)

/* The call must fail with this code and a message that contains `text`. */
#define assert_refused(call, code, text)                                                                               \
  do {                                                                                                                 \
    const int status_ = (int)(call);                                                                                   \
    if (status_ != (int)(code) || !strstr(LastErrorMessage(), text))                                                   \
      fail_msg("expected error %d with \"%s\", got %d: %s", (int)(code), text, status_, LastErrorMessage());           \
  } while (0)

#define RUN_PARALLEL_TESTS(argc, argv, tests) RunParallelTests(argc, argv, tests, sizeof(tests) / sizeof((tests)[0]))

const char *LastErrorMessage(void);

/* A test that fails on one rank aborts the job, so that no rank waits for it. Returns the exit status. */
int RunParallelTests(int argc, char **argv, const struct CMUnitTest *tests, size_t count);
