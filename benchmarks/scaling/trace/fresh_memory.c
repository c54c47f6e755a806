#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for RUSAGE_THREAD */
#include "fresh_memory.h"

#include "recorder.h"

#include <math.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

static const double REAL_FAULT = 2e-6;    /* seconds for a small page */
static const double CLEARING_RATE = 1e10; /* bytes of huge pages in a second */
enum { TRIALS = 8, PAGES_OF_A_TRIAL = 64 };

static double excess_of_a_fault;
static long forgotten_faults;

static long Faults(void)
{
  struct rusage usage;
  getrusage(RUSAGE_THREAD, &usage);
  return usage.ru_minflt;
}

void MeasureFaults(void)
{
  const size_t page = sysconf(_SC_PAGESIZE), bytes = PAGES_OF_A_TRIAL * page;
  double quickest = INFINITY;
  for (int trial = 0; trial < TRIALS; trial++) {
    volatile char *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) GiveUp("there is not enough memory");
    const double before = ProcessorSeconds();
    for (size_t at = 0; at < bytes; at += page) memory[at] = 1;
    quickest = fmin(quickest, (ProcessorSeconds() - before) / PAGES_OF_A_TRIAL);
    munmap((void *)memory, bytes);
  }
  excess_of_a_fault = fmax(quickest - REAL_FAULT, 0);
}

double WithoutSlowFaults(double seconds)
{
  if (seconds < REAL_FAULT) return seconds;
  const double faults = (double)(Faults() - forgotten_faults);
  return fmax(seconds - faults * excess_of_a_fault, fmin(seconds, faults * REAL_FAULT));
}

void ForgetFaults(void)
{
  forgotten_faults = Faults();
}

double FillHugePages(void *memory, size_t bytes)
{
  const double before = ProcessorSeconds();
  madvise(memory, bytes, MADV_POPULATE_WRITE);
  return fmin(ProcessorSeconds() - before, (double)bytes / CLEARING_RATE);
}
