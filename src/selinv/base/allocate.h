/* Allocation with checked sizes. Both functions return NULL on failure only, and free() releases their result. */
#pragma once

#include <stdint.h>
#include <stdlib.h>

/* `count` zeroed items. */
void *AllocateZeroed(int64_t count, size_t size);

/* `count` items, not initialised, aligned for any vector and on huge pages where the system has them. */
void *AllocateAligned(int64_t count, size_t size);

/* Sets the pointer `array` and evaluates to whether that worked. */
#define ALLOCATE(array, count) (((array) = AllocateZeroed(count, sizeof *(array))) != NULL)
