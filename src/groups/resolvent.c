#include "groups/resolvent.h"

#include "core/collective.h"
#include "core/large_array.h"

#include <float.h>
#include <math.h>

/* A residual up to this many times the screening may come from that alone, and need no pivoting. */
static const double SCREENING_GROWTH = 1e4;

static PetscErrorCode FindMirrors(Resolvent *resolvent)
{
  PetscFunctionBeginUser;
  const Pencil *pencil = resolvent->pencil;
  PetscCall(PetscMalloc1(PencilEntries(pencil), &resolvent->mirror));
  for (int32_t i = 0; i < pencil->n; i++)
    for (int64_t k = pencil->row_start[i]; k < pencil->row_start[i + 1]; k++)
      resolvent->mirror[k] = PencilFind(pencil, pencil->column[k], i);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rows with at least this role. The first pass counts the runs. */
static PetscErrorCode FindRows(const Pencil *pencil, const Method *method, SelinvRowRole least, RowRuns *rows)
{
  PetscFunctionBeginUser;
  for (int pass = 0; pass < 2; pass++) {
    if (pass) PetscCall(PetscMalloc1(rows->count + 1, &rows->run));
    rows->count = 0;
    for (int32_t first = 0, end = 0; end < pencil->n; first = ++end) {
      while (end < pencil->n && method->backend->RowRole(method->state, end) >= least) end++;
      if (end == first) continue;
      const int64_t start = pencil->row_start[first];
      if (pass) rows->run[rows->count] = (RowRun){first, end, start, pencil->row_start[end] - start};
      rows->count++;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodCreate(const Resolvent *resolvent, const Backend *backend, Method *method)
{
  PetscFunctionBeginUser;
  method->backend = backend;
  if (backend->Create)
    PetscCall(backend->Create(&resolvent->problem, &method->state));
  else
    method->state = resolvent->method.state;
  PetscCall(FindRows(resolvent->pencil, method, SELINV_ROW_COPY, &method->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MethodDestroy(Method *method)
{
  PetscFunctionBeginUser;
  if (method->state && method->backend->Destroy) PetscCall(method->backend->Destroy(method->state));
  PetscCall(PetscFree(method->rows.run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResolventCreate(const BackendProblem *problem, const Backend *backend, const Pencil *pencil,
                               Tally *tally, Resolvent **created)
{
  PetscFunctionBeginUser;
  int rank;
  PetscCallMPI(MPI_Comm_rank(problem->group, &rank));
  PetscCall(PetscNew(created));
  Resolvent *resolvent = *created;
  *resolvent = (Resolvent){
      .problem = *problem, .pencil = pencil, .traced_rows = pencil->n, .tally = tally, .is_leader = rank == 0};
  resolvent->problem.workspace_retries = rank == 0 ? &tally->workspace_retries : &resolvent->retries;
  PetscCall(PetscMalloc(sizeof(StoredTraces) + PencilEntries(pencil) * sizeof *resolvent->values, &resolvent->record));
  LargeArrayAdvise(resolvent->record, PencilEntries(pencil) * sizeof *resolvent->values);
  resolvent->values = (double complex *)((StoredTraces *)resolvent->record + 1);
  if (pencil->width == 2) PetscCall(FindMirrors(resolvent));
  PetscCall(MethodCreate(resolvent, backend, &resolvent->method));
  if (backend->fallback) PetscCall(MethodCreate(resolvent, backend->fallback, &resolvent->fallback));
  PetscCall(FindRows(pencil, &resolvent->method, SELINV_ROW_OWN, &resolvent->own));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResolventDestroy(Resolvent **destroyed)
{
  PetscFunctionBeginUser;
  Resolvent *resolvent = *destroyed;
  if (!resolvent) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MethodDestroy(&resolvent->method));
  PetscCall(MethodDestroy(&resolvent->fallback));
  PetscCall(PetscFree(resolvent->own.run));
  PetscCall(PetscFree(resolvent->mirror));
  PetscCall(PetscFree(resolvent->record));
  PetscCall(PetscFree(*destroyed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without the recovery from infinities that makes C's own product slow. */
static inline double complex Times(double complex a, double complex b)
{
  return CMPLX(creal(a) * creal(b) - cimag(a) * cimag(b), creal(a) * cimag(b) + cimag(a) * creal(b));
}

static inline double Size(double complex a)
{
  return fabs(creal(a)) + fabs(cimag(a));
}

static inline double complex Shifted(const Shift *shift, double complex h, double complex s)
{
  return shift->beta * (h - shift->mu * s) - Times(shift->z, s);
}

/* Of that, for a real pencil. */
static inline double RealPart(const Shift *shift, double h, double s)
{
  return shift->beta * (h - shift->mu * s) - creal(shift->z) * s;
}

static PetscErrorCode Form(Resolvent *resolvent, RowRuns rows, Shift shift, int channel)
{
  PetscFunctionBeginUser;
  const Pencil pencil = *resolvent->pencil;
  double complex *restrict values = resolvent->values;
  for (const RowRun *run = rows.run; run < rows.run + rows.count; run++) {
    if (pencil.width == 1 && pencil.s) {
      const double *h = pencil.h + PencilChannelStart(&pencil, channel), *s = pencil.s + (h - pencil.h);
      for (int64_t k = run->first_entry; k < run->first_entry + run->entries; k++)
        values[k] = CMPLX(RealPart(&shift, h[k], s[k]), -cimag(shift.z) * s[k]);
      continue;
    }
    for (int32_t i = run->first; i < run->end; i++)
      for (int64_t k = pencil.row_start[i]; k < pencil.row_start[i + 1]; k++)
        values[k] = Shifted(&shift, PencilH(&pencil, channel, k), PencilS(&pencil, channel, i, k));
  }
  for (const RowRun *run = rows.run; shift.ridge != 0 && run < rows.run + rows.count; run++) {
    for (int32_t i = run->first; i < run->end; i++) {
      const int64_t diagonal = PencilFind(&pencil, i, i);
      values[diagonal] -= shift.ridge * PencilS(&pencil, channel, i, diagonal);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of one row: (A G)_ii, the sizes of its terms, and (S G)_ii. */
typedef struct {
  double complex product, trace;
  double size;
} RowSums;

/* An overlap makes the rows long, and worth the vector units. */
static RowSums SumRealRow(const Shift *shift, const double *h, const double *s, const double complex *g, int64_t length)
{
  double real = 0, imaginary = 0, size = 0, real_trace = 0, imaginary_trace = 0;
#pragma omp simd reduction(+ : real, imaginary, size, real_trace, imaginary_trace)
  for (int64_t k = 0; k < length; k++) {
    const double a = RealPart(shift, h[k], s[k]), b = -cimag(shift->z) * s[k];
    const double x = a * creal(g[k]) - b * cimag(g[k]), y = a * cimag(g[k]) + b * creal(g[k]);
    real += x;
    imaginary += y;
    size += fabs(x) + fabs(y);
    real_trace += s[k] * creal(g[k]);
    imaginary_trace += s[k] * cimag(g[k]);
  }
  return (RowSums){CMPLX(real, imaginary), CMPLX(real_trace, imaginary_trace), size};
}

static inline RowSums SumRow(const Resolvent *resolvent, const Pencil *pencil, const Shift *shift, int channel,
                             int32_t i)
{
  const int64_t first = pencil->row_start[i], end = pencil->row_start[i + 1], *mirror = resolvent->mirror;
  const int64_t start = PencilChannelStart(pencil, channel) + first;
  if (pencil->width == 1 && pencil->s)
    return SumRealRow(shift, pencil->h + start, pencil->s + start, resolvent->values + first, end - first);
  RowSums sums = {0};
  for (int64_t k = first; k < end; k++) {
    const double complex s = PencilS(pencil, channel, i, k), g = resolvent->values[mirror ? mirror[k] : k];
    const double complex term = Times(Shifted(shift, PencilH(pencil, channel, k), s), g);
    sums.product += term;
    sums.size += Size(term);
    sums.trace += Times(s, g);
  }
  return sums;
}

/* *floor is the residual that rounding in the sum itself explains. It is large when S is ill-conditioned. */
static PetscErrorCode Inspect(Resolvent *resolvent, Shift shift, int channel, double *floor)
{
  PetscFunctionBeginUser;
  const Pencil pencil = *resolvent->pencil;
  long double real_trace = 0, imaginary_trace = 0;
  double residual = 0, magnitude = 0;
  for (const RowRun *run = resolvent->own.run; run < resolvent->own.run + resolvent->own.count; run++) {
    for (int32_t i = run->first; i < run->end; i++) {
      const RowSums row = SumRow(resolvent, &pencil, &shift, channel, i);
      residual = isfinite(row.size) ? PetscMax(residual, Size(row.product - 1)) : INFINITY;
      magnitude = row.size > magnitude ? row.size : magnitude;
      if (i < resolvent->traced_rows) real_trace += creal(row.trace), imaginary_trace += cimag(row.trace);
    }
  }
  double worst[2] = {residual, magnitude};
  long double total[2] = {real_trace, imaginary_trace};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, worst, 2, MPI_DOUBLE, MPI_MAX, resolvent->problem.group));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, total, 2, MPI_LONG_DOUBLE, MPI_SUM, resolvent->problem.group));
  StoredTraces *traces = resolvent->record;
  *floor = isfinite(worst[1]) ? DBL_EPSILON / 2 * worst[1] : 0;
  traces->trace = CMPLX((double)total[0], (double)total[1]);
  traces->residual = fmax(worst[0], *floor);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InvertOn(Resolvent *resolvent, const Method *method, const Shift *shift, int channel,
                               double *floor)
{
  PetscFunctionBeginUser;
  Tally *tally = resolvent->tally;
  StoredTraces *traces = resolvent->record;
  bool factored;
  *traces = (StoredTraces){.residual = INFINITY};
  *floor = 0;
  tally->factorizations += resolvent->is_leader;
  if (method->backend->SetTolerance) method->backend->SetTolerance(method->state, shift->screening);
  TallyCall(tally, FP_PHASE_FACTOR, Form(resolvent, method->rows, *shift, channel));
  TallyCall(tally, FP_PHASE_FACTOR,
            method->backend->Factor(method->state, resolvent->values, &traces->log_abs_determinant, &factored));
  if (!factored) PetscFunctionReturn(PETSC_SUCCESS);
  TallyCall(tally, FP_PHASE_INVERT, method->backend->Invert(method->state, resolvent->values));
  TallyCall(tally, FP_PHASE_SUM, Inspect(resolvent, *shift, channel, floor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResolventInvert(Resolvent *resolvent, const Shift *shift, int channel, double accepted_residual)
{
  PetscFunctionBeginUser;
  const StoredTraces *traces = resolvent->record;
  double floor;
  const bool pivots = accepted_residual == ALWAYS_PIVOT && resolvent->fallback.backend;
  PetscCall(InvertOn(resolvent, pivots ? &resolvent->fallback : &resolvent->method, shift, channel, &floor));
  if (!pivots && shift->screening > 0 && resolvent->method.backend->SetTolerance &&
      traces->residual > fmax(accepted_residual, 4 * floor) && traces->residual < SCREENING_GROWTH * shift->screening) {
    Shift exact = *shift;
    exact.screening = 0;
    PetscCall(InvertOn(resolvent, &resolvent->method, &exact, channel, &floor));
  }
  if (!pivots && resolvent->fallback.backend && traces->residual > fmax(accepted_residual, 4 * floor)) {
    resolvent->tally->fallbacks += resolvent->is_leader;
    PetscCall(InvertOn(resolvent, &resolvent->fallback, shift, channel, &floor));
  }
  PetscCheck(isfinite(traces->residual), resolvent->problem.group, FP_ERR_NUMERICAL,
             "the matrix of the pole %g%+gi is singular to rounding: check that the overlap is well conditioned",
             creal(shift->z), cimag(shift->z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResolventGetTraces(const Resolvent *resolvent, Traces *traces)
{
  PetscFunctionBeginUser;
  const StoredTraces *stored = resolvent->record;
  const double complex *inverse = resolvent->values;
  double entry = 0, spectral = 0;
  for (const RowRun *run = resolvent->own.run; run < resolvent->own.run + resolvent->own.count; run++) {
#pragma omp simd reduction(max : entry)
    for (int64_t k = run->first_entry; k < run->first_entry + run->entries; k++)
      entry = PetscMax(entry, Size(inverse[k]));
    for (int32_t i = run->first; i < run->end; i++)
      spectral = fmax(spectral, cimag(inverse[PencilFind(resolvent->pencil, i, i)]));
  }
  double largest[2] = {entry, spectral};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPI_DOUBLE, MPI_MAX, resolvent->problem.group));
  *traces = (Traces){stored->trace, stored->log_abs_determinant, stored->residual, largest[0], largest[1]};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResolventGather(Resolvent *resolvent)
{
  PetscFunctionBeginUser;
  const int64_t entries = PencilEntries(resolvent->pencil);
  int64_t kept = 0;
  for (const RowRun *run = resolvent->own.run; run < resolvent->own.run + resolvent->own.count; run++) {
    PetscCall(PetscArrayzero(resolvent->values + kept, run->first_entry - kept));
    kept = run->first_entry + run->entries;
  }
  PetscCall(PetscArrayzero(resolvent->values + kept, entries - kept));
  PetscCall(SumOnFirstRank(resolvent->problem.group, (double *)resolvent->values, 2 * entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountOn(Resolvent *resolvent, const Method *method, const Shift *shift, int channel,
                              double resolution, int64_t *negative)
{
  PetscFunctionBeginUser;
  resolvent->tally->factorizations += resolvent->is_leader;
  resolvent->tally->level_counts += resolvent->is_leader;
  TallyCall(resolvent->tally, FP_PHASE_COUNT, Form(resolvent, method->rows, *shift, channel));
  TallyCall(resolvent->tally, FP_PHASE_COUNT,
            method->backend->CountNegative(method->state, resolvent->values, resolution, negative));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResolventCount(Resolvent *resolvent, const Shift *shift, int channel, double resolution,
                              int64_t *negative)
{
  PetscFunctionBeginUser;
  PetscCall(CountOn(resolvent, &resolvent->method, shift, channel, resolution, negative));
  if (*negative < 0 && resolvent->fallback.backend)
    PetscCall(CountOn(resolvent, &resolvent->fallback, shift, channel, resolution, negative));
  PetscFunctionReturn(PETSC_SUCCESS);
}
