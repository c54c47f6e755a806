#include "solver/resolvent.h"

#include <float.h>
#include <math.h>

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

PetscErrorCode ResolventCreate(const BackendProblem *problem, const Backend *backend, const Pencil *pencil,
                               Tally *tally, Resolvent **created)
{
  PetscFunctionBeginUser;
  int rank;
  PetscCallMPI(MPI_Comm_rank(problem->group, &rank));
  PetscCall(PetscNew(created));
  Resolvent *resolvent = *created;
  *resolvent = (Resolvent){.problem = *problem,
                           .pencil = pencil,
                           .traced_rows = pencil->n,
                           .tally = tally,
                           .is_leader = rank == 0,
                           .backend = backend};
  resolvent->problem.workspace_retries = rank == 0 ? &tally->workspace_retries : &resolvent->retries;
  PetscCall(PetscMalloc(sizeof(Traces) + PencilEntries(pencil) * sizeof *resolvent->values, &resolvent->record));
  resolvent->values = (double complex *)((Traces *)resolvent->record + 1);
  if (pencil->width == 2) PetscCall(FindMirrors(resolvent));
  PetscCall(backend->Create(&resolvent->problem, &resolvent->state));
  if (backend->fallback) PetscCall(backend->fallback->Create(&resolvent->problem, &resolvent->fallback_state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResolventDestroy(Resolvent **destroyed)
{
  PetscFunctionBeginUser;
  Resolvent *resolvent = *destroyed;
  if (!resolvent) PetscFunctionReturn(PETSC_SUCCESS);
  if (resolvent->state) PetscCall(resolvent->backend->Destroy(resolvent->state));
  if (resolvent->fallback_state) PetscCall(resolvent->backend->fallback->Destroy(resolvent->fallback_state));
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

static PetscErrorCode Form(Resolvent *resolvent, Shift shift, int channel)
{
  PetscFunctionBeginUser;
  const Pencil pencil = *resolvent->pencil;
  double complex *restrict values = resolvent->values;
  for (int32_t i = 0; i < pencil.n; i++)
    for (int64_t k = pencil.row_start[i]; k < pencil.row_start[i + 1]; k++)
      values[k] = Shifted(&shift, PencilH(&pencil, channel, k), PencilS(&pencil, channel, i, k));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* *floor is the residual that rounding in the sum itself explains. It is large when S is ill-conditioned. */
static PetscErrorCode Inspect(Resolvent *resolvent, Shift shift, int channel, double *floor)
{
  PetscFunctionBeginUser;
  const Pencil pencil = *resolvent->pencil;
  const double complex *inverse = resolvent->values;
  const int64_t *mirror = resolvent->mirror;
  long double real_trace = 0, imaginary_trace = 0;
  double residual = 0, magnitude = 0;
  for (int32_t i = 0; i < pencil.n; i++) {
    double complex product = -1, trace = 0;
    double size = 0;
    for (int64_t k = pencil.row_start[i]; k < pencil.row_start[i + 1]; k++) {
      const double complex s = PencilS(&pencil, channel, i, k), g = inverse[mirror ? mirror[k] : k];
      const double complex term = Times(Shifted(&shift, PencilH(&pencil, channel, k), s), g);
      product += term;
      size += Size(term);
      trace += Times(s, g);
    }
    if (!isfinite(size)) residual = INFINITY;
    residual = Size(product) > residual ? Size(product) : residual;
    magnitude = size > magnitude ? size : magnitude;
    if (i < resolvent->traced_rows) real_trace += creal(trace), imaginary_trace += cimag(trace);
  }
  Traces *traces = resolvent->record;
  *floor = isfinite(magnitude) ? DBL_EPSILON / 2 * magnitude : 0;
  traces->trace = CMPLX((double)real_trace, (double)imaginary_trace);
  traces->residual = fmax(residual, *floor);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InvertOn(Resolvent *resolvent, const Backend *backend, void *state, const Shift *shift,
                               int channel, double *floor)
{
  PetscFunctionBeginUser;
  Tally *tally = resolvent->tally;
  Traces *traces = resolvent->record;
  bool factored;
  *traces = (Traces){.residual = INFINITY};
  *floor = 0;
  tally->factorizations += resolvent->is_leader;
  TallyCall(tally, FP_PHASE_FACTOR, Form(resolvent, *shift, channel));
  TallyCall(tally, FP_PHASE_FACTOR, backend->Factor(state, resolvent->values, &traces->log_abs_determinant, &factored));
  if (!factored) PetscFunctionReturn(PETSC_SUCCESS);
  TallyCall(tally, FP_PHASE_INVERT, backend->Invert(state, resolvent->values));
  TallyCall(tally, FP_PHASE_SUM, Inspect(resolvent, *shift, channel, floor));
  /* The ranks of a group may run different kernels, and must all take the same branch. */
  double worst[2] = {traces->residual, *floor};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, worst, 2, MPI_DOUBLE, MPI_MAX, resolvent->problem.group));
  traces->residual = worst[0];
  *floor = worst[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResolventInvert(Resolvent *resolvent, const Shift *shift, int channel, double accepted_residual)
{
  PetscFunctionBeginUser;
  const Traces *traces = resolvent->record;
  const Backend *backend = resolvent->backend;
  double floor;
  PetscCall(InvertOn(resolvent, backend, resolvent->state, shift, channel, &floor));
  if (backend->fallback && traces->residual > fmax(accepted_residual, 4 * floor)) {
    resolvent->tally->fallbacks += resolvent->is_leader;
    PetscCall(InvertOn(resolvent, backend->fallback, resolvent->fallback_state, shift, channel, &floor));
  }
  PetscCheck(isfinite(traces->residual), resolvent->problem.group, FP_ERR_NUMERICAL,
             "the matrix of the pole %g%+gi is singular to rounding: check that the overlap is well conditioned",
             creal(shift->z), cimag(shift->z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountOn(Resolvent *resolvent, const Backend *backend, void *state, double resolution,
                              int64_t *negative)
{
  PetscFunctionBeginUser;
  resolvent->tally->factorizations += resolvent->is_leader;
  resolvent->tally->level_counts += resolvent->is_leader;
  TallyCall(resolvent->tally, FP_PHASE_COUNT, backend->CountNegative(state, resolvent->values, resolution, negative));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResolventCount(Resolvent *resolvent, const Shift *shift, int channel, double resolution,
                              int64_t *negative)
{
  PetscFunctionBeginUser;
  const Backend *backend = resolvent->backend;
  TallyCall(resolvent->tally, FP_PHASE_COUNT, Form(resolvent, *shift, channel));
  PetscCall(CountOn(resolvent, backend, resolvent->state, resolution, negative));
  if (*negative < 0 && backend->fallback)
    PetscCall(CountOn(resolvent, backend->fallback, resolvent->fallback_state, resolution, negative));
  PetscFunctionReturn(PETSC_SUCCESS);
}
