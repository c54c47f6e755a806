/* Decimal numbers in memory, several times faster than the C library reads them. Each function returns where the
 * number ends, or NULL. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static inline bool IsDigit(char character)
{
  return (unsigned char)(character - '0') < 10;
}

/* At most 18 digits. */
static inline const char *ScanInteger(const char *next, int64_t *value)
{
  const bool negative = *next == '-';
  const char *first = next + (negative || *next == '+');
  uint64_t size = 0;
  for (next = first; IsDigit(*next); next++) size = 10 * size + (uint64_t)(*next - '0');
  if (next == first || next - first > 18) return NULL;
  *value = negative ? -(int64_t)size : (int64_t)size;
  return next;
}

/* Gives the same double as strtod, and takes Fortran's exponents too. The caller sets the C locale. */
const char *ScanReal(const char *next, double *value);
