/* The search for mu. Counts of levels place it to about kT or inside a gap; then one set of poles, refitted and
 * enlarged by a few, finds it and gives the results. Rank 0 takes every decision, and none depends on the number of
 * ranks. */
#include "core/collective.h"
#include "poles/filling.h"
#include "solver/job.h"
#include "solver/observables.h"
#include "solver/staircase.h"

#include <math.h>

static const char STAGE[] = "finding mu";
static const double GUESS_WINDOW = 1.5; /* in kT */
enum { MOST_RESTARTS = 60 };

static PetscErrorCode CountAt(Job *job, Staircase *staircase, int count, const double energy[], double resolution,
                              double below[])
{
  PetscFunctionBeginUser;
  PetscCall(SpectrumCount(&job->spectrum, STAGE, count, energy, resolution, below));
  for (int j = 0; j < count; j++) StaircaseAdd(staircase, energy[j], below[j]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two counts tell whether the last gap is still there, or mu still near. */
static PetscErrorCode TryGuess(Job *job, Staircase *staircase, double guess, double guess_gap, StaircaseAdvice *advice)
{
  PetscFunctionBeginUser;
  const double window = guess_gap > 0 ? 0.9 * guess_gap : GUESS_WINDOW / job->settings->beta;
  const double ends[2] = {guess - window, guess + window};
  double below[2];
  if (window < 8 * staircase->resolution) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CountAt(job, staircase, 2, ends, 1e-3 * window, below));
  const double share = (staircase->target - below[0]) / (below[1] - below[0]); /* near 0 or 1, mu may be far */
  if (guess_gap == 0 && share > 0.1 && share < 0.9) *advice = (StaircaseAdvice){STAIRCASE_NEAR, guess, 0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Locate(Job *job, double guess, double guess_gap, StaircaseAdvice *advice)
{
  PetscFunctionBeginUser;
  const Settings *settings = job->settings;
  const Spectrum *spectrum = &job->spectrum;
  Staircase staircase = {.beta = settings->beta,
                         .tolerance = settings->tolerance,
                         .target = settings->electrons / settings->spin,
                         .resolution = SpectrumResolution(spectrum)};
  StaircaseStart(&staircase, spectrum->lower, spectrum->upper, PencilLevels(&job->engine->pencil));
  advice->verdict = STAIRCASE_COUNT_AT;
  if (!isnan(guess)) PetscCall(TryGuess(job, &staircase, guess, guess_gap, advice));
  while (advice->verdict == STAIRCASE_COUNT_AT) {
    *advice = StaircaseAdvise(&staircase);
    PetscCall(BroadcastBytes(job->engine->comm, 0, advice, sizeof *advice));
    if (advice->verdict != STAIRCASE_COUNT_AT) break;
    double below, nearest = INFINITY;
    for (int s = 0; s < staircase.count; s++) nearest = fmin(nearest, fabs(staircase.step[s].energy - advice->energy));
    PetscCall(CountAt(job, &staircase, 1, &advice->energy, 1e-3 * nearest, &below));
  }
  if (advice->verdict == STAIRCASE_NEAR && fabs(guess - advice->energy) * settings->beta < GUESS_WINDOW)
    advice->energy = guess;
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PoleFillingVerdict verdict;
  double shift;
} Outcome;

static PetscErrorCode Step(Job *job, const Plan *seed, Outcome *outcome)
{
  PetscFunctionBeginUser;
  const MPI_Comm comm = job->engine->comm;
  const Settings *settings = job->settings;
  int rank;
  double complex *trace;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(PetscMalloc1(job->inverted, &trace));
  for (int j = 0; j < job->inverted; j++) trace[j] = job->traces[j].trace;
  const PoleFillingRequest request = {.domain = seed->request.domain,
                                      .seed = &seed->expansion,
                                      .decaying = seed->request.decaying,
                                      .tolerance = 2 * seed->request.tolerance,
                                      .levels = PencilLevels(&job->engine->pencil),
                                      .target = settings->electrons / settings->spin,
                                      .trace = trace};
  PoleStatus status =
      rank == 0 ? PoleFillingStep(&request, &job->occupation, &outcome->verdict, &outcome->shift) : POLE_OK;
  PetscCall(PetscFree(trace));
  if (rank == 0 && !status && outcome->verdict == POLE_FILLING_FOUND) {
    const PoleEntropyRequest entropy = {request.domain, outcome->shift, settings->tolerance, true, true};
    status = PlanEntropy(&entropy, &job->occupation, &job->entropy);
  }
  PetscCall(PlanRaise(comm, status, "the search for mu cannot reach this tolerance in double precision: raise -tol"));
  PetscCall(BroadcastBytes(comm, 0, outcome, sizeof *outcome));
  PetscCall(PlanBroadcastSeries(comm, &job->occupation));
  PetscCall(PlanBroadcastSeries(comm, &job->entropy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ends with mu found, or known to be out of reach of these poles. */
static PetscErrorCode SearchAround(Job *job, double reference, double tolerance, const Plan **seed, Outcome *outcome)
{
  PetscFunctionBeginUser;
  Engine *engine = job->engine;
  PoleRequest request = PlanRequest(job->settings, &job->spectrum, engine->pencil.s, reference, 0);
  request.family = POLE_AUTO;
  request.count = 0;
  request.tolerance = tolerance / 2; /* the other half is for the refit */
  TallyCall(engine->tally, FP_PHASE_POLES, PlannerGet(job->planner, engine->comm, &request, ENTROPY_NONE, seed));
  PetscCall(JobRestart(job, reference, true));
  PetscCall(PlanRaise(engine->comm,
                      PoleSeriesCreate((*seed)->expansion.pole, (*seed)->expansion.count, &job->occupation), ""));
  do {
    PetscCall(JobInvert(job, job->inverted ? STAGE : "poles", &job->occupation, false, job->settings->tolerance));
    TallyCall(engine->tally, FP_PHASE_POLES, Step(job, *seed, outcome));
  } while (outcome->verdict == POLE_FILLING_MORE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solves with poles of this tolerance. *reference moves close to mu, to a point that rounding does not affect. */
static PetscErrorCode Search(Job *job, double *reference, double tolerance, const Plan **seed)
{
  PetscFunctionBeginUser;
  const double kT = 1 / job->settings->beta;
  double low = -INFINITY, high = INFINITY, stride = 1.5 * POLE_FILLING_REACH * kT;
  Outcome outcome = {0};
  for (int restart = 0;; restart++, stride *= 2) {
    PetscCheck(restart < MOST_RESTARTS, job->engine->comm, FP_ERR_NUMERICAL,
               "the search for mu is lost in rounding errors near %.17g: raise the temperature or -tol", *reference);
    PetscCall(SearchAround(job, *reference, tolerance, seed, &outcome));
    if (outcome.verdict == POLE_FILLING_FOUND) break;
    const bool above = outcome.verdict == POLE_FILLING_FAR_ABOVE;
    *(above ? &low : &high) = *reference;
    *reference = isfinite(high - low) ? (low + high) / 2 : *reference + (above ? stride : -stride);
  }
  PetscCall(JobFinish(job, &(*seed)->request.domain, &job->occupation, &job->entropy, job->settings->tolerance));
  job->report->mu = *reference + outcome.shift * kT;
  job->report->family = (FPPoleFamily)(*seed)->expansion.family;
  job->report->family_fell_back = (PetscBool)(*seed)->expansion.fell_back;
  job->report->poles = job->occupation.count;
  *reference += round(outcome.shift * 1024) / 1024 * kT;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The poles' errors on all levels add up in the count, and the levels at mu make up for them. If those are localised,
 * a few sites take it all, and the search runs again with poles that are better by that factor. */
static PetscErrorCode SearchTightly(Job *job, double reference, double *tightening)
{
  PetscFunctionBeginUser;
  const double tolerance = job->settings->tolerance, tightest = fmax(tolerance / FINEST_TOLERANCE, 1);
  for (double used = fmin(*tightening, tightest);; used = *tightening) {
    const Plan *seed = NULL;
    Surface surface;
    PetscCall(Search(job, &reference, tolerance / used, &seed));
    PetscCall(ObserveSurface(job->engine->comm, job->share, job->matrices->surface, &surface));
    const double concentration =
        Concentration(surface, PencilLevels(job->share), job->report->entropy / job->settings->spin);
    /* A best approximation's error is large everywhere, and a refit's only in places. */
    job->report->filling_error = concentration * fmax(seed->expansion.error, job->occupation.error / 2);
    *tightening = fmin(exp2(fmax(ceil(log2(concentration / 3)), 0)), tightest);
    if (job->report->filling_error <= FILLING_ALLOWANCE * tolerance || *tightening <= used) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JobSolveForElectrons(Job *job, double guess, double guess_gap, double *tightening)
{
  PetscFunctionBeginUser;
  const Settings *settings = job->settings;
  StaircaseAdvice located;
  PetscCall(Locate(job, guess, guess_gap, &located));
  PetscCheck(
      located.verdict != STAIRCASE_ON_LEVEL, job->engine->comm, FP_ERR_INPUT,
      "%.15g electrons leave a level at mu = %.10g partly filled, so there is no gap: give a temperature above zero",
      settings->electrons, located.energy);
  if (located.verdict == STAIRCASE_GAP) {
    PetscCall(JobSolveAt(job, located.energy, located.gap));
    PetscFunctionReturn(PETSC_SUCCESS);
  }

  PetscCall(SearchTightly(job, located.energy, tightening));
  if (settings->pole_count || (settings->family != FP_POLES_AUTO && settings->family != FP_POLES_MINIMAX)) {
    double gap; /* refitted weights are no longer the rule that was asked for */
    PetscCall(JobEstablishGap(job, job->report->mu, &gap));
    PetscCall(JobSolveAt(job, job->report->mu, gap));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
