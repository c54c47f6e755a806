#include "api/backend_choice.h"

#include "core/memory.h"
#include "dense/saved.h"

/* A diagonalisation cannot be resumed halfway, so a job with a checkpoint takes one only if it is this short. */
static const double LONGEST_UNSAVED_SECONDS = 60;

/* A job's time over the nominal time of its poles: screening saves some, and counts and a search for mu add some. A
 * density of states is not screened. */
static double JobFactor(const Settings *settings)
{
  return isnan(settings->beta) ? 1.15 : isnan(settings->electrons) ? 0.65 : 0.88;
}

PetscErrorCode SolverAvailableMemory(FPSolver solver, double *bytes)
{
  PetscFunctionBeginUser;
  *bytes = solver->settings.memory_limit;
  if (*bytes == 0) PetscCall(MemoryAvailable(solver->comm, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A rank will have a whole factor, unless the user wants groups or there are far more ranks than tasks. */
static SelinvAnalysisOptions AnalysisOptions(FPSolver solver, Work work)
{
  return (SelinvAnalysisOptions){.most_ranks = work.ranks,
                                 .shares_factors = solver->settings.ranks_per_pole > 1 ||
                                                   work.ranks >= 2 * work.poles * solver->local.channels};
}

static bool NamesPoles(const Settings *settings)
{
  return settings->family != FP_POLES_AUTO || settings->pole_count;
}

/* Why `auto` may not diagonalise, or NULL. */
static const char *Obstacle(FPSolver solver, const BackendChoice *choice)
{
  if (NamesPoles(&solver->settings) || solver->settings.ranks_per_pole) return "the options ask for poles";
  if (!DenseFits(&choice->dense_cost, choice->request.available)) return "diagonalising would not fit in memory";
  if (JournalHolds(&solver->journal, STEP_INVERSE) || JournalHolds(&solver->journal, STEP_COUNT))
    return "the checkpoint holds work on poles";
  if (solver->checkpoint && choice->dense_cost.seconds > LONGEST_UNSAVED_SECONDS)
    return "a long diagonalisation could not be resumed from the checkpoint";
  return NULL;
}

static void Explain(FPSolver solver, const char *reason)
{
  snprintf(solver->why_backend, sizeof solver->why_backend, "%s", reason);
}

static void Compare(FPSolver solver, const Work *work, BackendChoice *choice)
{
  const Layout *layout = &choice->layout;
  const double sparse = LayoutSeconds(layout, work->poles * solver->local.channels) * JobFactor(&solver->settings);
  const double ratio = sparse / choice->dense_cost.seconds;
  choice->dense = ratio > 1 || !layout->fits;
  if (!layout->fits)
    Explain(solver, "selinv would not fit in memory");
  else
    snprintf(solver->why_backend, sizeof solver->why_backend, "it is predicted to be %.*f times as fast as %s",
             fmax(ratio, 1 / ratio) < 10, fmax(ratio, 1 / ratio), choice->dense ? "selinv" : "diagonalising");
}

PetscErrorCode SolverChooseBackend(FPSolver solver, Work work, BackendChoice *choice)
{
  PetscFunctionBeginUser;
  const Settings *settings = &solver->settings;
  Engine *engine = &solver->engine;
  const bool is_auto = settings->backend == FP_BACKEND_AUTO && !work.poles_only;
  int ranks;
  *choice = (BackendChoice){.request = {.pencil = &solver->local,
                                        .settings = settings,
                                        .ranks = work.ranks,
                                        .poles = work.poles,
                                        .repeats = 1},
                            .entries = (double)PencilEntries(&solver->local)};
  PetscCallMPI(MPI_Comm_size(solver->comm, &ranks));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &choice->entries, 1, MPI_DOUBLE, MPI_SUM, solver->comm));
  PetscCall(SolverAvailableMemory(solver, &choice->request.available));
  choice->dense_cost = DensePredict(&solver->local, choice->entries, settings, work.ranks);
  Explain(solver, "");
  if (settings->backend == FP_BACKEND_DENSE && !work.poles_only) {
    PetscCheck(!NamesPoles(settings), solver->comm, FP_ERR_INPUT,
               "-backend dense uses no poles: leave out -poles and -npoles, or take another back end");
    choice->dense = true;
  } else if (is_auto && DenseIsSaved(&solver->journal, settings)) {
    choice->dense = true;
    Explain(solver, "the checkpoint holds its results");
  } else if (is_auto && !Obstacle(solver, choice) &&
             LayoutIsHopeless(choice->entries, &choice->request, choice->dense_cost.seconds / JobFactor(settings))) {
    choice->dense = true;
    Explain(solver, "the matrix is so full that no ordering could make selinv as fast");
  }
  if (choice->dense) PetscFunctionReturn(PETSC_SUCCESS);

  if (!solver->derived.is_analysed || work.ranks > engine->options.most_ranks)
    PetscCall(EngineSetPencil(engine, &solver->local, AnalysisOptions(solver, work)));
  solver->derived.is_analysed = true;
  choice->request.analysis = engine->analysis;
  choice->request.threads = engine->threads;
  if (engine->resolvent && work.ranks == ranks)
    choice->layout = engine->layout;
  else
    TallyCall(&solver->tally, FP_PHASE_ANALYSE, LayoutChoose(&choice->request, &choice->layout));
  if (!is_auto) PetscFunctionReturn(PETSC_SUCCESS);
  if (choice->layout.backend->id == FP_BACKEND_MUMPS)
    Explain(solver, "the job is small");
  else if (Obstacle(solver, choice))
    Explain(solver, Obstacle(solver, choice));
  else
    Compare(solver, &work, choice);
  PetscFunctionReturn(PETSC_SUCCESS);
}
