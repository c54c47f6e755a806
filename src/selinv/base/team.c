/* Loops shared by OpenMP threads, and the floating-point mode that they run in. */
#include "selinv/base/team.h"

#include <omp.h>

#if defined(__x86_64__)
#include <xmmintrin.h>

enum { FLUSH_BITS = 0x8040 }; /* of results and of operands */

static uint64_t GetMode(void)
{
  return _mm_getcsr();
}

static void SetMode(uint64_t mode)
{
  _mm_setcsr((unsigned)mode);
}
#else
enum { FLUSH_BITS = 0 };

static uint64_t GetMode(void)
{
  return 0;
}

static void SetMode(uint64_t mode)
{
  (void)mode;
}
#endif

uint64_t FlushSubnormals(void)
{
  const uint64_t mode = GetMode();
  SetMode(mode | FLUSH_BITS);
  return mode;
}

void RestoreSubnormals(uint64_t mode)
{
  SetMode(mode);
}

static void RunRange(int32_t first, int32_t end, int32_t step, TeamTask task, const void *context, int thread)
{
  task(context, first, end - first > step ? first + step : end, thread);
}

void TeamRun(int threads, int32_t begin, int32_t end, int32_t step, TeamTask task, const void *context)
{
  if (begin >= end) return;
  const int32_t last = end - begin <= step ? 0 : (end - begin - 1) / step;
  /* Even a region of one thread costs as much as a small front. */
  if (threads == 1 || last == 0) {
    for (int32_t range = last; range >= 0; range--) RunRange(begin + range * step, end, step, task, context, 0);
    return;
  }
#pragma omp parallel num_threads(threads)
  {
    const uint64_t mode = FlushSubnormals();
#pragma omp for schedule(dynamic) nowait
    for (int32_t range = last; range >= 0; range--)
      RunRange(begin + range * step, end, step, task, context, omp_get_thread_num());
    RestoreSubnormals(mode);
  }
}
