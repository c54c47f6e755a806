/* The exact solver on one patch. The cut may put levels anywhere, the bulk's gap included, so the poles are always
 * made for the patch's own spectrum. Such levels live at the cut, and reach the core no further than any other
 * effect of it. */
#include "linear/patches/patch_solve.h"

#include "exact/at_mu/bounds.h"
#include "exact/at_mu/fixed_mu.h"
#include "exact/search/gap.h"
#include "pencil/observables.h"

#include <float.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

static const double USEFUL_GAP = 20;    /* in kT: a narrower one saves no poles */
static const double LEAST_GAP = 1e-5;   /* of the spectrum's width: a closer level counts as lying at mu */
static const double SIDESTEP = 1e-3;    /* likewise: how far mu steps aside from it */
static const double COLD_HEIGHT = 1e-6; /* likewise: where above mu the response is taken at zero temperature */
static const double SECOND_HEIGHT = 1e-5;
static const double WARM = 50;                /* beta times that width */
static const double RESPONSE_ROUNDING = 1e-6; /* relative; a residual is magnified by the width over the height */
enum { TYPICAL_POLES = 12 };

typedef struct {
  const Conditions *conditions;
  Settings settings;
  Engine engine;
  ExactProblem exact;
  FPReport report;
  Matrices matrices, other;
  PatchSummary summary;
  int32_t reported;
  double *response;
} PatchWork;

PetscErrorCode PatchLayOut(const LinearProblem *problem, Patch *patch, Engine *engine, Layout *layout)
{
  PetscFunctionBeginUser;
  Settings settings = *problem->settings;
  settings.electrons = NAN;
  settings.ranks_per_pole = 0;
  PetscCall(EngineSetPencil(engine, &patch->pencil, (SelinvAnalysisOptions){0}));
  const LayoutRequest request = {.pencil = engine->pencil,
                                 .analysis = engine->analysis,
                                 .settings = &settings,
                                 .ranks = 1,
                                 .threads = engine->threads,
                                 .poles = TYPICAL_POLES,
                                 .repeats = (double)problem->local->n / patch->core,
                                 .available = problem->available};
  PetscCall(LayoutChoose(&request, layout));
  PetscCheck(layout->fits, PETSC_COMM_SELF, FP_ERR_MEMORY, "a part does not fit in memory");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PatchStart(const LinearProblem *problem, const Settings *settings, Patch *patch, Engine *engine,
                          Spectrum *spectrum)
{
  PetscFunctionBeginUser;
  Layout layout;
  PetscCall(PatchLayOut(problem, patch, engine, &layout));
  PetscCall(EngineFormGroups(engine, &layout));
  ResolventRestrict(engine->resolvent, (LeadingRows){patch->core, patch->reported}, patch->reached);
  PetscCall(SpectrumEstimate(PETSC_COMM_SELF, engine->pencil, spectrum));
  PetscCall(SpectrumBound(engine, settings, false, spectrum));
  if (isfinite(spectrum->discs.wall_size) && !settings->format_1_steps) PetscFunctionReturn(PETSC_SUCCESS);

  /* Rounded outwards, so that most patches can share their poles. */
  const double unit = ldexp(1, ilogb(spectrum->upper - spectrum->lower) - 4);
  spectrum->lower = unit * floor(spectrum->lower / unit);
  spectrum->upper = unit * ceil(spectrum->upper / unit);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double Width(const PatchWork *work)
{
  const Spectrum *spectrum = &work->exact.spectrum;
  if (isfinite(spectrum->discs.wall_size)) return spectrum->near_upper - spectrum->near_lower;
  return spectrum->upper - spectrum->lower;
}

double ResponseHeight(const LinearContext *context, double beta)
{
  return isfinite(beta) ? M_PI / beta : COLD_HEIGHT * context->width;
}

double SecondResponseHeight(const LinearContext *context, double beta)
{
  return fmax(ResponseHeight(context, beta), SECOND_HEIGHT * context->width);
}

static PetscErrorCode FindGap(PatchWork *work, double mu, double *gap)
{
  PetscFunctionBeginUser;
  const double least =
      fmax(LEAST_GAP * Width(work), SettingsNeedGap(&work->settings) ? 0 : USEFUL_GAP / work->settings.beta);
  PetscCall(SpectrumFindGap(&work->exact.spectrum, mu, least, 1.2, gap));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At zero temperature a level at mu may be filled or not. If it belongs to the cut, the core cannot tell. */
static PetscErrorCode SolveOnBothSides(PatchWork *work, int32_t core)
{
  PetscFunctionBeginUser;
  const Pencil *pencil = work->engine.pencil;
  for (int side = -1; side <= 1; side += 2) {
    const double mu = work->conditions->mu + side * SIDESTEP * Width(work);
    double gap;
    PetscCall(FindGap(work, mu, &gap));
    PetscCheck(gap > 0, PETSC_COMM_SELF, FP_ERR_NUMERICAL, "a part has no gap at or beside mu");
    PetscCall(SolveAtMu(&work->exact, mu, gap, side < 0 ? &work->other : &work->matrices, &work->report));
  }
  for (int c = 0; c < pencil->channels; c++) {
    const int64_t start = PencilChannelStart(pencil, c);
    for (int64_t k = start; k < start + pencil->row_start[core] * pencil->width; k++)
      work->summary.ambiguity =
          fmax(work->summary.ambiguity, fabs(work->matrices.density[k] - work->other.density[k]) / work->settings.spin);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeResponse(void *context, int shift, int channel, const double complex *inverse)
{
  PetscFunctionBeginUser;
  (void)shift;
  PatchWork *work = context;
  const Piece *piece = &work->engine.piece;
  for (int32_t local = 0; local < piece->entries->rows; local++) {
    const int64_t i = piece->entries->row[local], slot = (int64_t)piece->entries->sides * piece->entries->start[local];
    if (i < work->reported)
      work->response[i * work->engine.pencil->channels + channel] =
          fabs(cimag(inverse[slot]) * creal(PieceS(piece, channel, slot, true)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InvertAbove(const LinearContext *context, double height, PatchWork *work)
{
  PetscFunctionBeginUser;
  Traces traces;
  PetscCall(EngineInvert(&work->engine, NULL, 1, &(Shift){.beta = 1, .mu = work->conditions->mu, .z = I * height},
                         RESPONSE_ROUNDING * height / context->width, (InverseSink){TakeResponse, work}, &traces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* When it is this warm, no level is sharp enough to hide from the density matrix. A search for mu needs the response
 * all the same, and rows that a checkpoint of format 1 holds have theirs. */
static bool NeedsResponse(const LinearContext *context, const Conditions *conditions)
{
  const Settings *settings = context->problem->settings;
  return conditions->beta * context->width > WARM || isnan(settings->mu) || settings->format_1_steps;
}

/* A level at a distance d from mu answers a weak coupling to another like it as 1 / d^2, as the response does. The
 * amplification is the largest response over the typical one. */
static PetscErrorCode MeasureResponse(const LinearContext *context, int32_t core, PatchWork *work)
{
  PetscFunctionBeginUser;
  const Pencil *pencil = work->engine.pencil;
  PatchSummary *summary = &work->summary;
  double *sorted;
  PetscCall(PetscMalloc1((size_t)work->reported * pencil->channels, &work->response));
  for (size_t r = 0; r < (size_t)work->reported * pencil->channels; r++) work->response[r] = 1;
  if (NeedsResponse(context, work->conditions))
    PetscCall(InvertAbove(context, ResponseHeight(context, work->conditions->beta), work));
  PetscCall(PetscMalloc1(core, &sorted));
  summary->amplification = 1;
  for (int c = 0; c < pencil->channels; c++) {
    for (int32_t i = 0; i < core; i++) {
      sorted[i] = work->response[(size_t)i * pencil->channels + c];
      summary->response += pencil->weight[c] * sorted[i];
    }
    const double largest = gsl_stats_max(sorted, 1, core), typical = gsl_stats_select(sorted, 1, core, core / 2);
    summary->largest_response = fmax(summary->largest_response, largest);
    summary->amplification = fmax(summary->amplification, fmin(largest / typical, 1 / DBL_EPSILON));
  }
  PetscCall(PetscFree(sorted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(LinearContext *context, double bulk_gap, Patch *patch, PatchWork *work, Bytes *results)
{
  PetscFunctionBeginUser;
  const Conditions *conditions = work->conditions;
  const Pencil *pencil = &patch->pencil;
  const FPReport *report = &work->report;
  const bool needs_gap = SettingsNeedGap(&work->settings);
  double gap = 0;
  PetscCall(PatchStart(context->problem, &work->settings, patch, &work->engine, &work->exact.spectrum));
  if (bulk_gap > 0) PetscCall(SpectrumCheckGap(&work->exact.spectrum, conditions->mu, bulk_gap, &gap));
  if (gap == 0 && (needs_gap || isnan(bulk_gap))) PetscCall(FindGap(work, conditions->mu, &gap));
  PetscCall(gap == 0 && needs_gap ? SolveOnBothSides(work, patch->core)
                                  : SolveAtMu(&work->exact, conditions->mu, gap, &work->matrices, &work->report));

  work->summary = (PatchSummary){.entropy = report->entropy,
                                 .pole_error = report->error_bound,
                                 .rounding_error = report->rounding_error,
                                 .entropy_error = report->entropy_error,
                                 .ambiguity = work->summary.ambiguity,
                                 .gap = gap,
                                 .lower = report->spectrum_lower,
                                 .upper = report->spectrum_upper,
                                 .poles = report->poles,
                                 .family = report->family,
                                 .fell_back = report->family_fell_back,
                                 .backend = work->engine.layout.backend->id,
                                 .rows = pencil->n};
  PetscCall(MeasureResponse(context, patch->core, work));
  long double electrons = 0;
  for (int c = 0; c < pencil->channels; c++)
    for (int32_t i = 0; i < patch->core; i++)
      electrons += pencil->weight[c] * ObserveDensity(pencil, work->matrices.density, c, i);
  work->summary.electrons = (double)electrons;
  PetscCall(BytesAppend(results, &work->summary, sizeof work->summary));
  if (conditions->with_rows)
    PetscCall(PatchPackResults(patch, pencil, work->matrices.density, work->matrices.energy, work->response, results));
  if (!isnan(bulk_gap)) PetscFunctionReturn(PETSC_SUCCESS);
  const double second_height = SecondResponseHeight(context, conditions->beta);
  if (second_height > ResponseHeight(context, conditions->beta)) PetscCall(InvertAbove(context, second_height, work));
  PetscCall(BytesAppend(results, work->response, pencil->channels * sizeof *work->response));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PatchShareFault(LinearContext *context, Fault *fault)
{
  PetscFunctionBeginUser;
  const Journal *journal = context->problem->journal;
  TallyCall(journal->tally, FP_PHASE_WAIT, FaultShare(journal->comm, fault));
  if (fault->code == FP_ERR_MEMORY)
    context->why_exact = "a part would not fit in the memory of one rank";
  else if (fault->code == FP_ERR_NUMERICAL)
    context->why_exact = "a part could not be solved to its share of the tolerance";
  else
    PetscCheck(!fault->code, journal->comm, fault->code, "%s", fault->message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PatchSolve(LinearContext *context, const Conditions *conditions, double gap, Patch *patch,
                          Bytes *results)
{
  PetscFunctionBeginUser;
  const Journal *journal = context->problem->journal;
  PatchWork work = {.conditions = conditions,
                    .reported = patch->reported,
                    .settings = *context->problem->settings,
                    .engine = {.comm = PETSC_COMM_SELF, .tally = journal->tally}};
  Settings *settings = &work.settings;
  if (conditions->beta != settings->beta) { /* a warmer stage of the search for mu */
    settings->family = FP_POLES_AUTO;
    settings->pole_count = 0;
  }
  settings->beta = conditions->beta;
  settings->mu = conditions->mu;
  settings->electrons = NAN;
  settings->tolerance = conditions->pole_tolerance;
  settings->energy_density &= conditions->with_rows;
  work.exact = (ExactProblem){
      .engine = &work.engine, .pole_cache = &context->pole_cache, .settings = settings, .local = &patch->pencil};
  Fault fault = {0};
  if (patch->core) FaultCatch(PETSC_COMM_SELF, &fault, Solve(context, gap, patch, &work, results));
  PetscCall(PetscFree(work.response));
  PetscCall(MatricesDestroy(&work.matrices));
  PetscCall(MatricesDestroy(&work.other));
  PetscCall(EngineDestroy(&work.engine));
  PetscCall(PatchDestroy(patch));

  PetscCall(PatchShareFault(context, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
