/* The search for mu. Counts of levels place it to about kT or inside a gap; then one set of poles, refitted and
 * enlarged by a few, finds it and gives the results. Rank 0 takes every decision, and none depends on the number of
 * ranks. */
#include "exact/search/electrons.h"

#include "core/collective.h"
#include "exact/at_mu/far_levels.h"
#include "exact/at_mu/finish.h"
#include "exact/at_mu/fixed_mu.h"
#include "exact/search/concentration.h"
#include "exact/search/gap.h"
#include "exact/search/locate.h"
#include "poles/refit/filling.h"

enum { MOST_RESTARTS = 60 };

/* The poles around one reference energy, and their weights as they are refitted. */
typedef struct {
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
} Outcome;

static PetscErrorCode Step(const ExactProblem *problem, Refit *refit, const PoleChoice *seed, Outcome *outcome)
{
  PetscFunctionBeginUser;
  const MPI_Comm comm = problem->engine->comm;
  const Settings *settings = problem->settings;
  int rank;
  double complex *trace;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(PetscMalloc1(refit->evaluation.inverted, &trace));
  for (int j = 0; j < refit->evaluation.inverted; j++) trace[j] = refit->evaluation.traces[j].trace;
  const PoleFillingRequest request = {
      .domain = seed->request.domain,
      .seed = &seed->expansion,
      .decaying = seed->request.decaying,
      .tolerance = 2 * seed->request.tolerance,
      .levels = PencilLevels(&problem->engine->pencil),
      .target = settings->electrons / settings->spin -
                FarLevelsAt(&problem->spectrum, settings, refit->evaluation.reference).deep_levels,
      .trace = trace};
  PoleStatus status =
      rank == 0 ? PoleFillingStep(&request, &refit->occupation, &outcome->verdict, &outcome->shift) : POLE_OK;
  PetscCall(PetscFree(trace));
  if (rank == 0 && !status && outcome->verdict == POLE_FILLING_FOUND) {
    const PoleEntropyRequest entropy = {request.domain, outcome->shift, settings->tolerance, true, true};
    status = PoleChoiceEntropy(&entropy, &refit->occupation, &refit->entropy);
  }
  PetscCall(
      PoleStatusRaise(comm, status, "the search for mu cannot reach this tolerance in double precision: raise -tol"));
  PetscCall(BroadcastBytes(comm, 0, outcome, sizeof *outcome));
  PetscCall(PoleSeriesBroadcast(comm, &refit->occupation));
  PetscCall(PoleSeriesBroadcast(comm, &refit->entropy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ends with mu found, or known to be out of reach of these poles. */
static PetscErrorCode SearchAround(const ExactProblem *problem, Refit *refit, double reference, double tolerance,
                                   const PoleChoice **seed, Outcome *outcome)
{
  PetscFunctionBeginUser;
  Engine *engine = problem->engine;
  PoleRequest request = PoleChoiceRequest(problem->settings, &problem->spectrum, engine->pencil.s, reference, 0);
  request.family = POLE_AUTO;
  request.count = 0;
  /* The other half is for the refit. */
  request.tolerance =
      fmax(request.tolerance * (tolerance / problem->settings->tolerance), fmin(tolerance, FINEST_TOLERANCE)) / 2;
  TallyCall(engine->tally, FP_PHASE_POLES,
            PoleCacheGet(problem->pole_cache, engine->comm, &request, ENTROPY_NONE, seed));
  PetscCall(RefitDestroy(refit));
  PetscCall(EvaluationCreate(problem, reference, true, &refit->evaluation));
  PetscCall(PoleStatusRaise(
      engine->comm, PoleSeriesCreate((*seed)->expansion.pole, (*seed)->expansion.count, &refit->occupation), ""));
  do {
    PetscCall(EvaluationInvert(&refit->evaluation, refit->evaluation.inverted ? SEARCH_STAGE : "poles",
                               &refit->occupation, false, problem->settings->tolerance));
    TallyCall(engine->tally, FP_PHASE_POLES, Step(problem, refit, *seed, outcome));
  } while (outcome->verdict == POLE_FILLING_MORE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solves with poles of this tolerance. *reference moves close to mu, to a point that rounding does not affect. */
static PetscErrorCode Search(const ExactProblem *problem, Refit *refit, double *reference, double tolerance,
                             const PoleChoice **seed, Matrices *matrices, FPReport *report)
{
  PetscFunctionBeginUser;
  const double kT = 1 / problem->settings->beta;
  double low = -INFINITY, high = INFINITY, stride = 1.5 * POLE_FILLING_REACH * kT;
  Outcome outcome = {0};
  for (int restart = 0;; restart++, stride *= 2) {
    PetscCheck(restart < MOST_RESTARTS, problem->engine->comm, FP_ERR_NUMERICAL,
               "the search for mu is lost in rounding errors near %.17g: raise the temperature or -tol", *reference);
    PetscCall(SearchAround(problem, refit, *reference, tolerance, seed, &outcome));
    if (outcome.verdict == POLE_FILLING_FOUND) break;
    const bool above = outcome.verdict == POLE_FILLING_FAR_ABOVE;
    if (above)
      low = *reference;
    else
      high = *reference;
    *reference = isfinite(high - low) ? (low + high) / 2 : *reference + (above ? stride : -stride);
  }
  const FinalSeries series = {&(*seed)->request.domain, &refit->occupation, &refit->entropy,
                              problem->settings->tolerance};
  PetscCall(EvaluationFinish(&refit->evaluation, &series, matrices, report));
  report->mu = *reference + outcome.shift * kT;
  report->family = (FPPoleFamily)(*seed)->expansion.family;
  report->family_fell_back = (PetscBool)(*seed)->expansion.fell_back;
  report->poles = refit->occupation.count;
  *reference += round(outcome.shift * 1024) / 1024 * kT;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The poles' errors on all levels add up in the count, and the levels at mu make up for them. If those are localised,
 * a few sites take it all, and the search runs again with poles that are better by that factor. */
static PetscErrorCode SearchTightly(const ExactProblem *problem, Refit *refit, double reference, double *tightening,
                                    Matrices *matrices, FPReport *report)
{
  PetscFunctionBeginUser;
  const double tolerance = problem->settings->tolerance, tightest = fmax(tolerance / FINEST_TOLERANCE, 1);
  for (double used = fmin(*tightening, tightest);; used = *tightening) {
    const PoleChoice *seed = NULL;
    NearMuWeight near_mu;
    PetscCall(Search(problem, refit, &reference, tolerance / used, &seed, matrices, report));
    PetscCall(ObserveNearMu(problem->engine->comm, problem->local, matrices->near_mu, &near_mu));
    const double concentration =
        Concentration(near_mu, PencilLevels(problem->local), report->entropy / problem->settings->spin);
    /* A best approximation's error is large everywhere, and a refit's only in places. */
    report->filling_error = concentration * fmax(seed->expansion.error, refit->occupation.error / 2);
    *tightening = fmin(exp2(fmax(ceil(log2(concentration / 3)), 0)), tightest);
    if (report->filling_error <= FILLING_ALLOWANCE * tolerance || *tightening <= used) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolveForElectrons(const ExactProblem *problem, double guess, double guess_gap, double *tightening,
                                 Matrices *matrices, FPReport *report)
{
  PetscFunctionBeginUser;
  const Settings *settings = problem->settings;
  InertiaAdvice located;
  PetscCall(LocateMu(problem, guess, guess_gap, &located));
  PetscCheck(
      located.verdict != INERTIA_ON_LEVEL, problem->engine->comm, FP_ERR_INPUT,
      "%.15g electrons leave a level at mu = %.10g partly filled, so there is no gap: give a temperature above zero",
      settings->electrons, located.energy);
  if (located.verdict == INERTIA_GAP) {
    PetscCall(SolveAtMu(problem, located.energy, located.gap, matrices, report));
    PetscFunctionReturn(PETSC_SUCCESS);
  }

  Refit refit = {0};
  const PetscErrorCode code = SearchTightly(problem, &refit, located.energy, tightening, matrices, report);
  PetscCall(RefitDestroy(&refit));
  PetscCall(code);
  if (settings->pole_count || (settings->family != FP_POLES_AUTO && settings->family != FP_POLES_MINIMAX)) {
    double gap; /* refitted weights are no longer the rule that was asked for */
    PetscCall(EstablishGap(problem, report->mu, &gap));
    PetscCall(SolveAtMu(problem, report->mu, gap, matrices, report));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
