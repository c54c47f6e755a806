/* The search for mu. Counts of levels or probes place it roughly, or inside a gap; then one set of poles, refitted and
 * enlarged by a few, finds it and gives the results. Rank 0 takes every decision, and only the size of a batch depends
 * on the number of ranks. */
#include "exact/search/electrons.h"

#include "core/collective.h"
#include "exact/at_mu/bounds.h"
#include "exact/at_mu/far_levels.h"
#include "exact/at_mu/finish.h"
#include "exact/at_mu/fixed_mu.h"
#include "exact/search/concentration.h"
#include "exact/search/gap.h"
#include "exact/search/locate.h"
#include "exact/search/next_poles.h"
#include "poles/refit/filling.h"

#include <float.h>

enum { MOST_RESTARTS = 60 };

static const double LEAST_SEED_GAP = 8; /* in kT: a narrower one saves fewer poles than its refit needs */

/* Orbitals that are not alike take up a change in the count unevenly by this much, though no level is localised. Most
 * bases with an overlap need poles that are twice as good for it, so they start with those. */
static const double UNEVEN_SITES = 4, UNEVEN_BASIS = 24, BASIS_TIGHTENING = 2;

/* The poles around one reference energy, and their weights as they are refitted. */
typedef struct {
  const ProbeTable *probes;
  Evaluation evaluation;
  PoleSeries occupation, entropy;
} Refit;

static PetscErrorCode RefitDestroy(Refit *refit)
{
  PetscFunctionBeginUser;
  PetscCall(EvaluationDestroy(&refit->evaluation));
  PoleSeriesDestroy(&refit->occupation);
  PoleSeriesDestroy(&refit->entropy);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PoleFillingVerdict verdict;
  double shift;
} FillingOutcome;

static PoleFillingRequest FillingRequest(const ExactProblem *problem, const Refit *refit, const PoleChoice *seed)
{
  const Settings *settings = problem->settings;
  return (PoleFillingRequest){.domain = seed->request.domain,
                              .seed = &seed->expansion,
                              .decaying = seed->request.decaying,
                              .tolerance = 2 * seed->request.tolerance,
                              .levels = PencilLevels(problem->local),
                              .target =
                                  settings->electrons / settings->spin -
                                  FarLevelsAt(&problem->spectrum, settings, refit->evaluation.reference).deep_levels,
                              .batch = EngineWidth(problem->engine)};
}

static PetscErrorCode Step(const ExactProblem *problem, Refit *refit, const PoleChoice *seed, FillingOutcome *outcome)
{
  PetscFunctionBeginUser;
  const MPI_Comm comm = problem->engine->comm;
  const Settings *settings = problem->settings;
  int rank;
  double complex *trace;
  double *logarithm;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(PetscMalloc2(refit->evaluation.inverted, &trace, refit->evaluation.inverted, &logarithm));
  for (int j = 0; j < refit->evaluation.inverted; j++) {
    trace[j] = refit->evaluation.traces[j].trace;
    logarithm[j] = refit->evaluation.traces[j].log_abs_determinant;
  }
  PoleFillingRequest request = FillingRequest(problem, refit, seed);
  request.trace = trace;
  request.logarithm = logarithm;
  PoleProbe probe[MOST_PROBES];
  request.probes = (PoleProbes){refit->probes->count, probe, refit->probes->noise};
  for (int p = 0; p < request.probes.count; p++) {
    probe[p] = refit->probes->probe[p];
    probe[p].z -= settings->beta * (refit->evaluation.reference - problem->spectrum.lower);
  }
  PoleStatus status =
      rank == 0 ? PoleFillingStep(&request, &refit->occupation, &outcome->verdict, &outcome->shift) : POLE_OK;
  PetscCall(PetscFree2(trace, logarithm));
  if (rank == 0 && !status && outcome->verdict == POLE_FILLING_FOUND) {
    const PoleEntropyRequest entropy = {.domain = request.domain,
                                        .shift = outcome->shift,
                                        .tolerance = settings->tolerance,
                                        .logs = true,
                                        .may_add = true};
    status = PoleChoiceEntropy(&entropy, &refit->occupation, &refit->entropy);
  }
  PetscCall(
      PoleStatusRaise(comm, status, "the search for mu cannot reach this tolerance in double precision: raise -tol"));
  PetscCall(BroadcastBytes(comm, 0, outcome, sizeof *outcome));
  PetscCall(PoleSeriesBroadcast(comm, &refit->occupation));
  PetscCall(PoleSeriesBroadcast(comm, &refit->entropy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where the poles are made for: no level is within `gap` of `energy`. */
typedef struct {
  double energy, gap;
  double doubt; /* as in Located */
} Reference;

/* Ends with mu found, or known to be out of reach of these poles. */
static PetscErrorCode SearchAround(const ExactProblem *problem, Refit *refit, Reference reference, double tolerance,
                                   const PoleChoice **seed, FillingOutcome *outcome)
{
  PetscFunctionBeginUser;
  Engine *engine = problem->engine;
  const Settings *settings = problem->settings;
  const double gap = reference.gap * settings->beta >= LEAST_SEED_GAP && !settings->format_1_steps ? reference.gap : 0;
  PoleRequest request = PoleChoiceRequest(settings, &problem->spectrum, problem->local->s, reference.energy, gap);
  request.family = POLE_AUTO;
  request.count = 0;
  request.tolerance = fmin(request.tolerance, tolerance) / 2; /* the other half is for the refit */
  TallyCall(engine->tally, FP_PHASE_POLES,
            PoleCacheGet(problem->pole_cache, engine->comm, &request, ENTROPY_NONE, seed));
  PetscCall(RefitDestroy(refit));
  refit->evaluation = (Evaluation){.problem = problem, .reference = reference.energy, .with_near_mu = true};
  const PoleFillingRequest filling = FillingRequest(problem, refit, *seed);
  TallyCall(engine->tally, FP_PHASE_POLES,
            ChooseFirstPoles(&refit->evaluation, &filling, reference.doubt, &refit->occupation));
  do {
    PetscCall(EvaluationInvert(&refit->evaluation, refit->evaluation.inverted ? SEARCH_STAGE : "poles",
                               &refit->occupation, false, settings->tolerance));
    TallyCall(engine->tally, FP_PHASE_POLES, Step(problem, refit, *seed, outcome));
    if (outcome->verdict == POLE_FILLING_MORE) PreferStoredPole(&refit->evaluation, &refit->occupation);
  } while (outcome->verdict == POLE_FILLING_MORE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solves with poles of this tolerance. *reference moves close to mu, to a point that rounding does not affect. */
static PetscErrorCode Search(const ExactProblem *problem, Refit *refit, Reference *reference, double tolerance,
                             const PoleChoice **seed, Matrices *matrices, FPReport *report)
{
  PetscFunctionBeginUser;
  const double kT = 1 / problem->settings->beta;
  double low = -INFINITY, high = INFINITY, stride = 1.5 * POLE_FILLING_REACH * kT;
  FillingOutcome outcome = {0};
  for (int restart = 0;; restart++, stride *= 2) {
    const double energy = reference->energy;
    PetscCheck(restart < MOST_RESTARTS && (!restart || DBL_EPSILON * fabs(energy) < kT), problem->engine->comm,
               FP_ERR_NUMERICAL,
               "the search for mu is lost in rounding errors near %.17g: raise the temperature or -tol", energy);
    PetscCall(SearchAround(problem, refit, *reference, tolerance, seed, &outcome));
    if (outcome.verdict == POLE_FILLING_FOUND) break;
    const bool above = outcome.verdict == POLE_FILLING_FAR_ABOVE;
    if (above)
      low = energy;
    else
      high = energy;
    *reference =
        (Reference){isfinite(high - low) ? (low + high) / 2 : energy + (above ? stride : -stride), 0, INFINITY};
  }
  const FinalSeries series = {&(*seed)->request.domain, &refit->occupation, &refit->entropy,
                              problem->settings->tolerance};
  PetscCall(EvaluationFinish(&refit->evaluation, &series, matrices, report));
  PetscCall(EvaluationAddStorageErrors(&refit->evaluation, report));
  report->mu = reference->energy + outcome.shift * kT;
  report->family = (FPPoleFamily)(*seed)->expansion.family;
  report->family_fell_back = (PetscBool)(*seed)->expansion.fell_back;
  report->poles = refit->occupation.count;
  const double step = round(outcome.shift * 1024) / 1024 * kT;
  *reference = (Reference){reference->energy + step, fmax(reference->gap - fabs(step), 0), reference->doubt};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureConcentration(const ExactProblem *problem, const Matrices *matrices,
                                           const FPReport *report, double *concentration)
{
  PetscFunctionBeginUser;
  const double levels = PencilLevels(problem->local);
  NearMuWeight near_mu;
  PetscCall(ObserveNearMu(problem->engine->comm, problem->local, matrices->near_mu, &near_mu));
  *concentration = Concentration(near_mu, levels, INFINITY);
  if (*concentration > (problem->local->s ? UNEVEN_BASIS : UNEVEN_SITES))
    *concentration = Concentration(near_mu, levels, report->entropy / problem->settings->spin);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The poles' errors on all levels add up in the count, and the levels at mu make up for them. If those are localised,
 * a few sites take it all, and the search runs again with poles that are better by that factor. */
static PetscErrorCode SearchTightly(const ExactProblem *problem, Refit *refit, Reference reference, double *tightening,
                                    Matrices *matrices, FPReport *report)
{
  PetscFunctionBeginUser;
  const Settings *settings = problem->settings;
  const double tolerance = settings->tolerance, tightest = fmax(tolerance / FINEST_TOLERANCE, 1);
  const double least = problem->local->s && !settings->format_1_steps ? BASIS_TIGHTENING : 1;
  for (double used = fmin(fmax(*tightening, least), tightest);; used = *tightening) {
    const PoleChoice *seed = NULL;
    double concentration = 1;
    PetscCall(Search(problem, refit, &reference, tolerance / used, &seed, matrices, report));
    PetscCall(MeasureConcentration(problem, matrices, report, &concentration));
    /* A best approximation's error is large everywhere, and a refit's only in places. */
    report->filling_error = concentration * fmax(seed->expansion.error, refit->occupation.error / 2);
    *tightening = fmin(exp2(fmax(ceil(log2(concentration / 3)), 0)), tightest);
    if (report->filling_error <= FILLING_ALLOWANCE * tolerance ||
        tolerance / *tightening >= 2 * seed->request.tolerance)
      break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolveForElectrons(const ExactProblem *problem, double guess, double guess_gap, double *tightening,
                                 Matrices *matrices, FPReport *report)
{
  PetscFunctionBeginUser;
  const Settings *settings = problem->settings;
  Located found;
  PetscCall(LocateMu(problem, guess, guess_gap, &found));
  PetscCall(SpectrumSettle(&problem->spectrum));
  const InertiaAdvice located = found.advice;
  PetscCheck(
      located.verdict != INERTIA_ON_LEVEL, problem->engine->comm, FP_ERR_INPUT,
      "%.15g electrons leave a level at mu = %.10g partly filled, so there is no gap: give a temperature above zero",
      settings->electrons, located.energy);
  if (located.verdict == INERTIA_GAP) {
    PetscCall(SolveAtMu(problem, located.energy, located.gap, matrices, report));
    PetscFunctionReturn(PETSC_SUCCESS);
  }

  if (isinf(found.doubt)) found.probes.count = 0;
  Refit refit = {.probes = &found.probes};
  const PetscErrorCode code = SearchTightly(problem, &refit, (Reference){located.energy, located.gap, found.doubt},
                                            tightening, matrices, report);
  PetscCall(RefitDestroy(&refit));
  PetscCall(code);
  if (settings->pole_count || (settings->family != FP_POLES_AUTO && settings->family != FP_POLES_MINIMAX)) {
    double gap; /* refitted weights are no longer the rule that was asked for */
    PetscCall(EstablishGap(problem, report->mu, &gap));
    PetscCall(SolveAtMu(problem, report->mu, gap, matrices, report));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
