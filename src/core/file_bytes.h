/* Whole arrays to a place in a file, whatever part of them one system call takes. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Returns 0, or the number of the error. */
int WriteBytesAt(int descriptor, int64_t offset, const void *data, size_t bytes);
