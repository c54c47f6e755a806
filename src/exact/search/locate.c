#include "exact/search/locate.h"

#include "core/collective.h"
#include "exact/search/level_count.h"
#include "exact/search/probing.h"

static const double GUESS_WINDOW = 1.5; /* in kT */
static const double FAR_LEVELS = 4;     /* between that window and mu, beyond as many as it holds */

/* Of the possible gap, the share that is proved: the rest would save less than the counts cost. */
static const double GAP_SHARE = 0.75, PROBED_GAP_SHARE = 0.6, FORMAT_1_GAP_SHARE = 0.4;

static PetscErrorCode CountAt(const ExactProblem *problem, InertiaTable *table, int count, const double energy[],
                              double resolution, double below[])
{
  PetscFunctionBeginUser;
  PetscCall(SpectrumCount(&problem->spectrum, SEARCH_STAGE, count, energy, resolution, below));
  for (int j = 0; j < count; j++) InertiaTableAdd(table, energy[j], below[j]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two counts tell whether the last gap is still there, or mu still near, or the guess of no use. */
static PetscErrorCode TryGuess(const ExactProblem *problem, InertiaTable *table, double guess, double guess_gap,
                               InertiaAdvice *advice, bool *is_cold)
{
  PetscFunctionBeginUser;
  const double window = guess_gap > 0 ? guess_gap : GUESS_WINDOW / problem->settings->beta;
  const double ends[2] = {guess - window, guess + window};
  double below[2];
  if (window < 8 * SpectrumResolution(&problem->spectrum, guess)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CountAt(problem, table, 2, ends, 1e-3 * window, below));
  const double fraction = (table->target - below[0]) / (below[1] - below[0]); /* near 0 or 1, mu may be far */
  if (guess_gap == 0 && fraction > 0.1 && fraction < 0.9) *advice = (InertiaAdvice){INERTIA_NEAR, guess, 0};
  const double missed = fmax(below[0] - table->target, table->target - below[1]);
  *is_cold = missed > FAR_LEVELS + below[1] - below[0];
  /* That gap is taken as it is, though now and then it has to widen again. */
  const bool is_wide = 8 * window > guess - table->near_lower;
  if (guess_gap > 0 && is_wide && below[0] == below[1] && fabs(below[0] - table->target) < 1e-9) table->gap_share = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A checkpoint whose search began with counts goes on with them. */
static bool BeganWithCounts(const Journal *journal, double first)
{
  return JournalFind(journal, &(CheckpointKey){STEP_COUNT, 0, {1, first}}) && !JournalHolds(journal, STEP_PROBE);
}

static PetscErrorCode TryProbing(const ExactProblem *problem, InertiaTable *table, Located *located)
{
  PetscFunctionBeginUser;
  const InertiaAdvice first = InertiaTableAdvise(table);
  if (first.verdict != INERTIA_COUNT_AT || !ProbingSuits(problem) || problem->settings->format_1_steps ||
      BeganWithCounts(problem->engine->journal, first.energy))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ProbeForMu(problem, table, located));
  /* Poles that are stored were made for the gap that the stored counts prove. */
  if (table->is_probed) table->gap_share = JournalHolds(problem->engine->journal, STEP_INVERSE) ? 0 : PROBED_GAP_SHARE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  InertiaAdvice advice;
  int count;
  double energy[WIDEST_BATCH];
} Decision;

PetscErrorCode LocateMu(const ExactProblem *problem, double guess, double guess_gap, Located *located)
{
  PetscFunctionBeginUser;
  InertiaAdvice *advice = &located->advice;
  const Settings *settings = problem->settings;
  const Spectrum *spectrum = &problem->spectrum;
  InertiaTable table = {.beta = settings->beta,
                        .tolerance = settings->tolerance,
                        .target = settings->electrons / settings->spin,
                        .resolution = SpectrumResolution(spectrum, 0),
                        .near_lower = spectrum->near_lower,
                        .near_upper = spectrum->near_upper,
                        .gap_share = settings->format_1_steps ? FORMAT_1_GAP_SHARE : GAP_SHARE};
  InertiaTableStart(&table, spectrum->lower, spectrum->upper, PencilLevels(problem->local));
  *located = (Located){.advice.verdict = INERTIA_COUNT_AT, .doubt = INFINITY};
  bool is_cold = isnan(guess);
  if (!is_cold) PetscCall(TryGuess(problem, &table, guess, guess_gap, advice, &is_cold));
  if (is_cold) PetscCall(TryProbing(problem, &table, located));
  while (advice->verdict == INERTIA_COUNT_AT) {
    /* After probing, a resumed job takes its counts as they are stored. */
    const int width = table.is_probed ? EngineWidth(problem->engine) : SpectrumCountWidth(spectrum);
    Decision next = {.advice = InertiaTableAdvise(&table)};
    next.energy[0] = next.advice.energy;
    if (next.advice.verdict == INERTIA_COUNT_AT) next.count = InertiaTableForesee(&table, width, next.energy);
    PetscCall(BroadcastBytes(problem->engine->comm, 0, &next, sizeof next));
    *advice = next.advice;
    double below[WIDEST_BATCH], nearest = INFINITY;
    for (int j = 0; j < next.count; j++) {
      for (int s = 0; s < table.count; s++) nearest = fmin(nearest, fabs(table.point[s].energy - next.energy[j]));
      for (int k = 0; k < j; k++) nearest = fmin(nearest, fabs(next.energy[k] - next.energy[j]));
    }
    if (next.count) PetscCall(CountAt(problem, &table, next.count, next.energy, 1e-3 * nearest, below));
  }
  if (advice->verdict == INERTIA_NEAR && isinf(located->doubt) &&
      fabs(guess - advice->energy) * settings->beta < GUESS_WINDOW)
    *advice = (InertiaAdvice){INERTIA_NEAR, guess, fmax(advice->gap - fabs(guess - advice->energy), 0)};
  PetscFunctionReturn(PETSC_SUCCESS);
}
