#include "exact/search/next_poles.h"

#include "exact/search/probe_plan.h"
#include "exact/search/stored_steps.h"

static const CheckpointEntry *FindStoredPole(const Evaluation *evaluation, double complex pole)
{
  const ExactProblem *problem = evaluation->problem;
  const CheckpointKey key = {
      STEP_INVERSE, 0, {problem->settings->beta, evaluation->reference, creal(pole), cimag(pole)}};
  return JournalFind(problem->engine->journal, &key);
}

PetscErrorCode ChooseFirstPoles(const Evaluation *evaluation, const PoleFillingRequest *request, double doubt,
                                PoleSeries *series)
{
  PetscFunctionBeginUser;
  const Engine *engine = evaluation->problem->engine;
  const PoleExpansion *seed = request->seed;
  const int groups = engine->layout.groups, channels = evaluation->problem->local->channels;
  const int idle = (groups - seed->count * channels % groups) % groups / channels; /* in the seed's last round */
  const bool foresees = idle >= 2 && isfinite(doubt) && !JournalHolds(engine->journal, STEP_INVERSE);
  const bool waits = !foresees && doubt < PROBED_DOUBT;
  int rank;
  PetscCallMPI(MPI_Comm_rank(engine->comm, &rank));
  PoleStatus status = PoleSeriesCreate(seed->pole, seed->count, series);
  if (!status && waits && rank == 0) status = PoleFillingLeaveOut(request, 2 * PROBED_DOUBT, series);
  for (int j = 0; j < seed->count && !status; j++)
    if (PoleSeriesFind(series, seed->pole[j]) < 0 && FindStoredPole(evaluation, seed->pole[j]))
      status = PoleSeriesAppend(series, seed->pole[j]);
  if (!status && foresees && rank == 0) status = PoleFillingForesee(request, doubt, idle, series);
  PetscCall(PoleStatusRaise(engine->comm, status, "no poles can be added to the search for mu"));
  PetscCall(PoleSeriesBroadcast(engine->comm, series));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void PreferStoredPole(const Evaluation *evaluation, PoleSeries *series)
{
  const ExactProblem *problem = evaluation->problem;
  const int known = evaluation->inverted;
  const CheckpointEntry *entry = FindStoredPole(evaluation, series->pole[0]);
  while (entry && (entry = NextStoredStep(problem->engine->journal, STEP_INVERSE, entry))) {
    const double *shift = entry->key.real;
    const int at = PoleSeriesFind(series, CMPLX(shift[2], shift[3]));
    if (shift[0] != problem->settings->beta || shift[1] != evaluation->reference || (at >= 0 && at < known)) continue;
    series->pole[known] = CMPLX(shift[2], shift[3]);
    series->count = known + 1;
    return;
  }
}
