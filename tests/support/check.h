/* cmocka, a seeded random stream and an assertion on doubles: all that a test without PETSc needs. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* Fails on NaN too. */
#define assert_at_most(value, bound)                                                                                   \
  do {                                                                                                                 \
    const double value_ = (value), bound_ = (bound);                                                                   \
    if (!(value_ <= bound_)) fail_msg("%s = %.6g exceeds %.6g", #value, value_, bound_);                               \
  } while (0)

/* The next number of the stream `state`, uniform in [0, 1). */
double RandomUniform(uint64_t *state);
