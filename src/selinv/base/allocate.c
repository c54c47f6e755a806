/* Allocation with checked sizes. */
#define _DEFAULT_SOURCE /* NOLINT(bugprone-reserved-identifier): madvise is not in POSIX */
#include "selinv/base/allocate.h"

#include <sys/mman.h>

enum { CACHE_LINE = 64, HUGE_PAGE = 1 << 21 };

void *AllocateZeroed(int64_t count, size_t size)
{
  return calloc(count > 0 ? (size_t)count : 1, size);
}

void *AllocateAligned(int64_t count, size_t size)
{
  if ((uint64_t)count > SIZE_MAX / 2 / size) return NULL;
  const size_t bytes = (size_t)count * size, alignment = bytes >= 2 * HUGE_PAGE ? HUGE_PAGE : CACHE_LINE;
  void *memory = aligned_alloc(alignment, (bytes / alignment + 1) * alignment);
#ifdef MADV_HUGEPAGE
  if (memory && alignment == HUGE_PAGE) (void)madvise(memory, bytes, MADV_HUGEPAGE); /* only a hint */
#endif
  return memory;
}
