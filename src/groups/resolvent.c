#include "groups/resolvent.h"

#include "core/large_array.h"

/* A residual up to this many times the screening may come from that alone, and need no pivoting. */
static const double SCREENING_GROWTH = 1e4;

PetscErrorCode ResolventCreate(const Piece *piece, const Backend *backend, Tally *tally, Resolvent **created)
{
  PetscFunctionBeginUser;
  int rank;
  PetscCallMPI(MPI_Comm_rank(piece->group, &rank));
  PetscCall(PetscNew(created));
  Resolvent *resolvent = *created;
  *resolvent = (Resolvent){.problem = {piece->group, piece->share, piece->entries, &tally->flops,
                                       rank == 0 ? &tally->workspace_retries : &resolvent->retries},
                           .piece = piece,
                           .rows = {piece->entries->n, piece->entries->n},
                           .tally = tally,
                           .is_leader = rank == 0,
                           .backend = backend};
  PetscCall(PetscMalloc1(piece->slots + 1, &resolvent->values));
  PetscCall(PetscMalloc1(piece->entries->rows + 1, &resolvent->products));
  LargeArrayAdvise(resolvent->values, piece->slots * sizeof *resolvent->values);
  PetscCall(backend->Create(&resolvent->problem, &resolvent->state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResolventDestroy(Resolvent **destroyed)
{
  PetscFunctionBeginUser;
  Resolvent *resolvent = *destroyed;
  if (!resolvent) PetscFunctionReturn(PETSC_SUCCESS);
  if (resolvent->state) PetscCall(resolvent->backend->Destroy(resolvent->state));
  PetscCall(PetscFree(resolvent->values));
  PetscCall(PetscFree(resolvent->products));
  PetscCall(PetscFree(*destroyed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ResolventRestrict(Resolvent *resolvent, LeadingRows rows, int32_t reached)
{
  resolvent->rows = rows;
  if (resolvent->backend->SetWantedRows) resolvent->backend->SetWantedRows(resolvent->state, reached);
}

static PetscErrorCode Form(Resolvent *resolvent, Shift shift, int channel)
{
  PetscFunctionBeginUser;
  const Piece piece = *resolvent->piece;
  const SelinvEntries *entries = piece.entries;
  const double *h = piece.h + channel * piece.slots;
  double complex *restrict values = resolvent->values;
  if (piece.width == 2)
    for (int64_t k = 0; k < piece.slots; k++)
      values[k] = ShiftedEntry(&shift, PieceH(&piece, channel, k), PieceS(&piece, channel, k, false));
  else if (piece.s)
    for (int64_t k = 0; k < piece.slots; k++) values[k] = ShiftedRealEntry(&shift, h[k], piece.s[h - piece.h + k]);
  else
    for (int64_t k = 0; k < piece.slots; k++) values[k] = shift.beta * h[k];
  for (int32_t i = 0; (!piece.s || shift.ridge != 0) && i < entries->rows; i++) {
    for (int side = 0; side < entries->sides && SelinvHasDiagonal(entries, i); side++) {
      const int64_t slot = (int64_t)entries->sides * entries->start[i] + side;
      const double complex s = PieceS(&piece, channel, slot, true);
      values[slot] = ShiftedEntry(&shift, PieceH(&piece, channel, slot), s) - shift.ridge * s;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InvertOn(Resolvent *resolvent, const Backend *backend, const Shift *shift, int channel,
                               double *floor)
{
  PetscFunctionBeginUser;
  Tally *tally = resolvent->tally;
  StoredTraces *traces = &resolvent->stored;
  Inspection found;
  bool factored;
  *traces = (StoredTraces){.residual = INFINITY};
  *floor = 0;
  tally->factorizations += resolvent->is_leader;
  if (backend->SetTolerance) backend->SetTolerance(resolvent->state, shift->screening);
  TallyCall(tally, FP_PHASE_FACTOR, Form(resolvent, *shift, channel));
  TallyCall(tally, FP_PHASE_FACTOR,
            backend->Factor(resolvent->state, resolvent->values, &traces->log_abs_determinant, &factored));
  if (!factored) PetscFunctionReturn(PETSC_SUCCESS);
  TallyCall(tally, FP_PHASE_INVERT, backend->Invert(resolvent->state, resolvent->values));
  TallyCall(tally, FP_PHASE_SUM,
            InspectInverse(resolvent->piece, shift, channel, resolvent->values, resolvent->rows, resolvent->products,
                           &found));
  *floor = found.floor;
  traces->trace = found.trace;
  traces->residual = fmax(found.residual, found.floor);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResolventInvert(Resolvent *resolvent, const Shift *shift, int channel, double accepted_residual)
{
  PetscFunctionBeginUser;
  const StoredTraces *traces = &resolvent->stored;
  const Backend *backend = resolvent->backend;
  double floor;
  const bool pivots = accepted_residual == ALWAYS_PIVOT && backend->fallback;
  PetscCall(InvertOn(resolvent, pivots ? backend->fallback : backend, shift, channel, &floor));
  if (!pivots && shift->screening > 0 && backend->SetTolerance &&
      traces->residual > fmax(accepted_residual, 4 * floor) && traces->residual < SCREENING_GROWTH * shift->screening) {
    Shift exact = *shift;
    exact.screening = 0;
    PetscCall(InvertOn(resolvent, backend, &exact, channel, &floor));
  }
  if (!pivots && backend->fallback && traces->residual > fmax(accepted_residual, 4 * floor)) {
    resolvent->tally->fallbacks += resolvent->is_leader;
    PetscCall(InvertOn(resolvent, backend->fallback, shift, channel, &floor));
  }
  PetscCheck(isfinite(traces->residual), resolvent->problem.group, FP_ERR_NUMERICAL,
             "the matrix of the pole %g%+gi is singular to rounding: check that the overlap is well conditioned",
             creal(shift->z), cimag(shift->z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResolventGetTraces(const Resolvent *resolvent, Traces *traces)
{
  PetscFunctionBeginUser;
  const StoredTraces *stored = &resolvent->stored;
  const SelinvEntries *entries = resolvent->piece->entries;
  const double complex *inverse = resolvent->values;
  double entry = 0, spectral = 0;
#pragma omp simd reduction(max : entry)
  for (int64_t k = 0; k < resolvent->piece->slots; k++) entry = PetscMax(entry, QuickSize(inverse[k]));
  for (int32_t i = 0; i < entries->rows; i++)
    if (SelinvHasDiagonal(entries, i))
      spectral = PetscMax(spectral, cimag(inverse[(int64_t)entries->sides * entries->start[i]]));
  double largest[2] = {entry, spectral};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPI_DOUBLE, MPI_MAX, resolvent->problem.group));
  *traces = (Traces){stored->trace, stored->log_abs_determinant, stored->residual, largest[0], largest[1]};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountOn(Resolvent *resolvent, const Backend *backend, const Shift *shift, int channel,
                              double resolution, int64_t *negative)
{
  PetscFunctionBeginUser;
  resolvent->tally->factorizations += resolvent->is_leader;
  resolvent->tally->level_counts += resolvent->is_leader;
  TallyCall(resolvent->tally, FP_PHASE_COUNT, Form(resolvent, *shift, channel));
  TallyCall(resolvent->tally, FP_PHASE_COUNT,
            backend->CountNegative(resolvent->state, resolvent->values, resolution, negative));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResolventCount(Resolvent *resolvent, const Shift *shift, int channel, double resolution,
                              int64_t *negative)
{
  PetscFunctionBeginUser;
  PetscCall(CountOn(resolvent, resolvent->backend, shift, channel, resolution, negative));
  if (*negative < 0 && resolvent->backend->fallback)
    PetscCall(CountOn(resolvent, resolvent->backend->fallback, shift, channel, resolution, negative));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResolventProbe(Resolvent *resolvent, const Shift *shift, int channel)
{
  PetscFunctionBeginUser;
  const Backend *backend = resolvent->backend;
  double logarithm = NAN, half_turns = NAN;
  if (backend->Probe) {
    resolvent->tally->factorizations += resolvent->is_leader;
    resolvent->tally->level_counts += resolvent->is_leader;
    if (backend->SetTolerance) backend->SetTolerance(resolvent->state, shift->screening);
    TallyCall(resolvent->tally, FP_PHASE_COUNT, Form(resolvent, *shift, channel));
    TallyCall(resolvent->tally, FP_PHASE_COUNT,
              backend->Probe(resolvent->state, resolvent->values, &logarithm, &half_turns));
  }
  resolvent->stored = (StoredTraces){.trace = half_turns, .log_abs_determinant = logarithm};
  PetscFunctionReturn(PETSC_SUCCESS);
}
