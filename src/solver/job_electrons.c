/* The search for mu. Counts of levels place it to about kT or inside a gap; then one set of poles, refitted and
 * enlarged by a few, finds it and gives the results. Rank 0 takes every decision, and none depends on the number of
 * ranks. */
#include "core/collective.h"
#include "poles/filling.h"
#include "solver/job.h"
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
                                      .tolerance = settings->tolerance,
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
static PetscErrorCode SearchAround(Job *job, double reference, const Plan **seed, Outcome *outcome)
{
  PetscFunctionBeginUser;
  Engine *engine = job->engine;
  const double tolerance = job->settings->tolerance;
  PoleRequest request = PlanRequest(job->settings, &job->spectrum, engine->pencil.s, reference, 0);
  request.family = POLE_AUTO;
  request.count = 0;
  request.tolerance = tolerance / 2; /* the other half is for the refit */
  TallyCall(engine->tally, FP_PHASE_POLES, PlannerGet(job->planner, engine->comm, &request, ENTROPY_NONE, seed));
  PetscCall(JobRestart(job, reference, true));
  PetscCall(PlanRaise(engine->comm,
                      PoleSeriesCreate((*seed)->expansion.pole, (*seed)->expansion.count, &job->occupation), ""));
  do {
    PetscCall(JobInvert(job, job->inverted ? STAGE : "poles", &job->occupation, false, tolerance));
    TallyCall(engine->tally, FP_PHASE_POLES, Step(job, *seed, outcome));
  } while (outcome->verdict == POLE_FILLING_MORE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Search(Job *job, double reference, const Plan **seed, double *mu)
{
  PetscFunctionBeginUser;
  const double kT = 1 / job->settings->beta;
  double low = -INFINITY, high = INFINITY, stride = 1.5 * POLE_FILLING_REACH * kT;
  for (int restart = 0; restart < MOST_RESTARTS; restart++, stride *= 2) {
    Outcome outcome = {0};
    PetscCall(SearchAround(job, reference, seed, &outcome));
    *mu = reference + outcome.shift * kT;
    if (outcome.verdict == POLE_FILLING_FOUND) PetscFunctionReturn(PETSC_SUCCESS);
    const bool above = outcome.verdict == POLE_FILLING_FAR_ABOVE;
    *(above ? &low : &high) = reference;
    reference = isfinite(high - low) ? (low + high) / 2 : reference + (above ? stride : -stride);
  }
  SETERRQ(job->engine->comm, FP_ERR_NUMERICAL,
          "the search for mu is lost in rounding errors near %.17g: raise the temperature or -tol", reference);
}

PetscErrorCode JobSolveForElectrons(Job *job, double guess, double guess_gap)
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

  const Plan *seed = NULL;
  double mu = NAN, gap;
  PetscCall(Search(job, located.energy, &seed, &mu));
  if (settings->pole_count || (settings->family != FP_POLES_AUTO && settings->family != FP_POLES_MINIMAX)) {
    /* Refitted weights would no longer be the rule that was asked for. */
    PetscCall(JobEstablishGap(job, mu, &gap));
    PetscCall(JobSolveAt(job, mu, gap));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(JobFinish(job, &seed->request.domain, &job->occupation, &job->entropy, settings->tolerance));
  job->report->mu = mu;
  job->report->family = (FPPoleFamily)seed->expansion.family;
  job->report->family_fell_back = (PetscBool)seed->expansion.fell_back;
  job->report->poles = job->occupation.count;
  PetscFunctionReturn(PETSC_SUCCESS);
}
