/* fermipole through its array interface, and LAPACK. */
#include "job.h"

#include <cblas.h>
#include <fermipole/arrays.h>
#include <lapacke.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LOOP_STEPS = 10 };

/* In hartree: an outer potential, and what an electron more on an orbital adds to it. */
static const double DISORDER = 0.01, REPULSION = 0.1, MIXING = 0.4;

static void Check(FPArrays solver, int status)
{
  Require(!status, FPArraysGetMessage(solver));
}

static FPArrays CreateSolver(const Job *job, int searches)
{
  FPArrays solver;
  Require(!FPArraysCreate(MPI_COMM_WORLD, &solver), "no solver can be created");
  Check(solver, FPArraysSetNumber(solver, "kT", job->kT));
  Check(solver, FPArraysSetNumber(solver, searches ? "electrons" : "mu", searches ? job->electrons : job->mu));
  for (char **option = job->options; *option; option += 2)
    Check(solver, FPArraysSetOption(solver, option[0], option[1]));
  Check(solver, FPArraysSetPattern(solver, job->n, 1, job->n, job->start, job->column, NULL));
  return solver;
}

/* Loading copies the arrays into the solver's matrices, as reading a file does, and is timed apart. */
static double SolveOnce(Job *job, int searches)
{
  FPArrays solver = CreateSolver(job, searches);
  FPArraysResult result;
  const double start = ProcessorSeconds();
  Check(solver, FPArraysLoadReal(solver, job->h, job->s));
  const double loaded = ProcessorSeconds();
  Check(solver, FPArraysSolveLoaded(solver, job->p, NULL));
  const double seconds = ProcessorSeconds() - loaded;
  Report("load_seconds", loaded - start);
  Check(solver, FPArraysGetResult(solver, &result));
  Report("poles", result.poles);
  Report("factorizations", result.factorizations);
  FPArraysDestroy(&solver);
  return seconds;
}

/* Charge-consistent tight binding with linear mixing. Returns the mean time of the steps after the first. */
static double Loop(Job *job)
{
  FPArrays solver = CreateSolver(job, 1);
  FPArraysResult result;
  unsigned short random[3] = {1, 2, 3};
  double *outer = Allocate(24.0 * job->n), *potential = outer + job->n, *density = potential + job->n;
  double *h = Allocate(16.0 * job->entries), total = 0, slowest = 0, poles = 0;
  for (int i = 0; i < job->n; i++) outer[i] = DISORDER * (2 * erand48(random) - 1);
  Check(solver, FPArraysSolveReal(solver, job->h, job->s, job->p, NULL));
  for (int step = 1; step < LOOP_STEPS; step++) {
    Check(solver, FPArraysGetDensity(solver, density));
    for (int i = 0; i < job->n; i++)
      potential[i] += MIXING * (outer[i] + REPULSION * (density[i] - job->exact[i]) - potential[i]);
    for (int i = 0; i < job->n; i++)
      for (int k = job->start[i] - 1; k < job->start[i + 1] - 1; k++)
        h[k] = job->h[k] + job->s[k] * (potential[i] + potential[job->column[k] - 1]) / 2;
    const double start = ProcessorSeconds();
    Check(solver, FPArraysSolveReal(solver, h, job->s, h + job->entries, NULL));
    const double seconds = ProcessorSeconds() - start;
    Check(solver, FPArraysGetResult(solver, &result));
    total += seconds;
    slowest = fmax(slowest, seconds);
    poles += result.poles;
  }
  Report("slowest_seconds", slowest);
  Report("poles", poles / (LOOP_STEPS - 1));
  FPArraysDestroy(&solver);
  free(outer);
  free(h);
  return total / (LOOP_STEPS - 1);
}

/* Only dsygvd and the product that forms P are timed. */
static double Diagonalise(Job *job)
{
  const size_t n = job->n;
  double *a = Allocate(8.0 * job->n * job->n), *b = Allocate(8.0 * job->n * job->n), *level = Allocate(8.0 * job->n);
  for (size_t i = 0; i < n; i++)
    for (int k = job->start[i] - 1; k < job->start[i + 1] - 1; k++)
      a[i * n + job->column[k] - 1] = job->h[k], b[i * n + job->column[k] - 1] = job->s[k];
  const double start = ProcessorSeconds();
  Require(!LAPACKE_dsygvd(LAPACK_COL_MAJOR, 1, 'V', 'L', job->n, a, job->n, b, job->n, level), "dsygvd failed");
  int occupied = 0;
  for (; occupied < job->n && level[occupied] < job->mu + 40 * job->kT; occupied++)
    cblas_dscal(job->n, sqrt(2 / (1 + exp((level[occupied] - job->mu) / job->kT))), a + occupied * n, 1);
  cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, job->n, occupied, 1, a, job->n, 0, b, job->n);
  const double seconds = ProcessorSeconds() - start;
  for (size_t i = 0; i < n; i++) {
    for (int k = job->start[i] - 1; k < job->start[i + 1] - 1; k++) {
      const size_t j = job->column[k] - 1;
      job->p[k] = b[i < j ? i * n + j : j * n + i];
    }
  }
  free(a);
  free(b);
  free(level);
  return seconds;
}

double RunTask(const char *task, Job *job)
{
  if (strcmp(task, "lapack") == 0) return Diagonalise(job);
  if (strcmp(task, "loop") == 0) return Loop(job);
  Require(strcmp(task, "given") == 0 || strcmp(task, "search") == 0, "there is no such task");
  return SolveOnce(job, strcmp(task, "search") == 0);
}
