#include "exact/search/locate.h"

#include "core/collective.h"
#include "exact/search/level_count.h"

static const double GUESS_WINDOW = 1.5; /* in kT */

static PetscErrorCode CountAt(const ExactProblem *problem, InertiaTable *table, int count, const double energy[],
                              double resolution, double below[])
{
  PetscFunctionBeginUser;
  PetscCall(SpectrumCount(&problem->spectrum, SEARCH_STAGE, count, energy, resolution, below));
  for (int j = 0; j < count; j++) InertiaTableAdd(table, energy[j], below[j]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two counts tell whether the last gap is still there, or mu still near. */
static PetscErrorCode TryGuess(const ExactProblem *problem, InertiaTable *table, double guess, double guess_gap,
                               InertiaAdvice *advice)
{
  PetscFunctionBeginUser;
  const double window = guess_gap > 0 ? 0.9 * guess_gap : GUESS_WINDOW / problem->settings->beta;
  const double ends[2] = {guess - window, guess + window};
  double below[2];
  if (window < 8 * table->resolution) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CountAt(problem, table, 2, ends, 1e-3 * window, below));
  const double fraction = (table->target - below[0]) / (below[1] - below[0]); /* near 0 or 1, mu may be far */
  if (guess_gap == 0 && fraction > 0.1 && fraction < 0.9) *advice = (InertiaAdvice){INERTIA_NEAR, guess, 0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LocateMu(const ExactProblem *problem, double guess, double guess_gap, InertiaAdvice *advice)
{
  PetscFunctionBeginUser;
  const Settings *settings = problem->settings;
  const Spectrum *spectrum = &problem->spectrum;
  InertiaTable table = {.beta = settings->beta,
                        .tolerance = settings->tolerance,
                        .target = settings->electrons / settings->spin,
                        .resolution =
                            SpectrumResolution(spectrum, fmax(fabs(spectrum->near_lower), fabs(spectrum->near_upper)))};
  InertiaTableStart(&table, spectrum->lower, spectrum->upper, PencilLevels(&problem->engine->pencil));
  advice->verdict = INERTIA_COUNT_AT;
  if (!isnan(guess)) PetscCall(TryGuess(problem, &table, guess, guess_gap, advice));
  while (advice->verdict == INERTIA_COUNT_AT) {
    *advice = InertiaTableAdvise(&table);
    PetscCall(BroadcastBytes(problem->engine->comm, 0, advice, sizeof *advice));
    if (advice->verdict != INERTIA_COUNT_AT) break;
    double below, nearest = INFINITY;
    for (int s = 0; s < table.count; s++) nearest = fmin(nearest, fabs(table.point[s].energy - advice->energy));
    PetscCall(CountAt(problem, &table, 1, &advice->energy, 1e-3 * nearest, &below));
  }
  if (advice->verdict == INERTIA_NEAR && fabs(guess - advice->energy) * settings->beta < GUESS_WINDOW)
    advice->energy = guess;
  PetscFunctionReturn(PETSC_SUCCESS);
}
