#define _DEFAULT_SOURCE // NOLINT(bugprone-reserved-identifier): for madvise
#include "core/large_array.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* Whole pages are advised, so that a mapping stays in one piece and realloc can still move it without a copy. */
void LargeArrayAdvise(void *array, size_t bytes)
{
#ifdef MADV_HUGEPAGE
  const size_t into_page = (uintptr_t)array % (size_t)sysconf(_SC_PAGESIZE);
  if (array && bytes >= 4 << 20) madvise((void *)((uintptr_t)array - into_page), bytes + into_page, MADV_HUGEPAGE);
#else
  (void)array, (void)bytes;
#endif
}

void *LargeArrayCreate(size_t count, size_t item_bytes)
{
  void *array = malloc((count + 1) * item_bytes);
  LargeArrayAdvise(array, (count + 1) * item_bytes);
  return array;
}

bool LargeArrayReserve(void *pointer, size_t *capacity, size_t count, size_t item_bytes)
{
  void *array;
  memcpy(&array, pointer, sizeof array);
  if (array && count <= *capacity) return true;
  const size_t grown = count + *capacity / 4 + 16;
  if (!(array = realloc(array, grown * item_bytes))) return false;
  LargeArrayAdvise(array, grown * item_bytes);
  memcpy(pointer, &array, sizeof array);
  *capacity = grown;
  return true;
}
