/* FPSolverSolve: opens the checkpoint, solves exactly or in parts, and completes the report. */
#include "core/hash.h"
#include "core/threads.h"
#include "solver/observables.h"
#include "solver/solver_data.h"

#include <math.h>

/* The fingerprint covers what decides the answer, and nothing of how the work is spread. */
static PetscErrorCode OpenCheckpoint(FPSolver solver)
{
  PetscFunctionBeginUser;
  const Settings *settings = &solver->settings;
  const bool by_count = isnan(settings->mu);
  const double problem[] = {settings->beta,
                            by_count,
                            by_count ? settings->electrons : settings->mu,
                            settings->spin,
                            settings->tolerance,
                            settings->gap,
                            settings->family,
                            settings->pole_count,
                            settings->tail_radius,
                            settings->linear_scaling};
  uint64_t fingerprint;
  PetscCall(PencilFingerprint(solver->comm, &solver->share, &fingerprint));
  for (size_t i = 0; i < sizeof problem / sizeof *problem; i++) fingerprint = HashMixReal(fingerprint, problem[i]);
  TallyCall(&solver->tally, FP_PHASE_CHECKPOINT, JournalOpen(&solver->journal, solver->checkpoint, fingerprint));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunJob(FPSolver solver, Job *job)
{
  PetscFunctionBeginUser;
  PetscCall(SolverSetUpExact(solver, &job->spectrum));
  PetscCall(SpectrumBound(job->engine, &job->spectrum));
  if (isnan(solver->settings.mu)) {
    double guess;
    PetscCall(GuessPredict(solver->comm, &solver->guess, &solver->share, &guess));
    PetscCall(JobSolveForElectrons(job, guess, solver->guess.gap, &solver->tightening));
  } else {
    double gap;
    PetscCall(JobEstablishGap(job, solver->settings.mu, &gap));
    PetscCall(JobSolveAt(job, solver->settings.mu, gap));
  }
  job->report->groups = job->engine->layout.groups;
  job->report->backend = job->engine->layout.backend->id;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveExactly(FPSolver solver)
{
  PetscFunctionBeginUser;
  Job job = {.engine = &solver->engine,
             .planner = &solver->planner,
             .settings = &solver->settings,
             .share = &solver->share,
             .matrices = &solver->matrices,
             .report = &solver->report};
  const PetscErrorCode code = RunJob(solver, &job);
  PetscCall(JobDestroy(&job));
  PetscFunctionReturn(code);
}

/* An error of the exact solve that stands in says why it was tried. */
static PetscErrorCode SolveLocallyOrExactly(FPSolver solver)
{
  PetscFunctionBeginUser;
  LinearProblem problem;
  PetscCall(SolverSetUpLinear(solver, &problem));
  const char *why_exact;
  PetscCall(LinearSolve(&problem, &solver->matrices, &solver->report, &why_exact));
  if (!why_exact) PetscFunctionReturn(PETSC_SUCCESS);
  solver->report.why_exact = why_exact;
  Fault fault = {0};
  FaultCatch(solver->comm, &fault, SolveExactly(solver));
  PetscCheck(fault.code != FP_ERR_MEMORY, solver->comm, fault.code,
             "linear scaling does not apply, because %s, and an exact solve does not fit: %s", why_exact,
             fault.message);
  PetscCheck(!fault.code, solver->comm, fault.code, "%s", fault.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(FPSolver solver, void *unused)
{
  PetscFunctionBeginUser;
  (void)unused;
  const Settings *settings = &solver->settings;
  FPReport *report = &solver->report;
  PetscCall(SolverReadOperators(solver));
  PetscCall(SolverCheckSettings(solver));
  if (solver->checkpoint) PetscCall(OpenCheckpoint(solver));
  PetscCall(settings->linear_scaling ? SolveLocallyOrExactly(solver) : SolveExactly(solver));

  int ranks;
  PetscCallMPI(MPI_Comm_size(solver->comm, &ranks));
  PetscCall(
      ObserveTotals(solver->comm, &solver->share, solver->matrices.density, &report->electrons, &report->band_energy));
  PetscCall(TallyReport(&solver->tally, solver->comm, solver->seconds, report));
  report->n = solver->share.n;
  report->channels = solver->share.channels;
  report->is_complex = solver->share.width == 2 ? PETSC_TRUE : PETSC_FALSE;
  report->ranks = ranks;
  report->threads = ThreadsRequested();
  report->kT = 1 / settings->beta;
  report->free_energy = report->band_energy - report->kT * report->entropy;
  PetscCheck(isfinite(report->electrons + report->free_energy), solver->comm, FP_ERR_NUMERICAL,
             "the results overflow: give the energies and the temperature in other units");
  PetscCall(GuessRemember(solver->comm, &solver->guess, &solver->share, report, &solver->matrices.surface));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSolve(FPSolver solver)
{
  PetscFunctionBeginUser;
  const PetscErrorCode code = SolverRun(solver, Solve, NULL);
  if (code)
    solver->reason = code == FP_ERR_STOPPED ? FP_DIVERGED_STOPPED : FP_DIVERGED_ERROR;
  else
    solver->reason = solver->settings.pole_count ? FP_CONVERGED_POLE_COUNT : FP_CONVERGED_TOLERANCE;
  PetscFunctionReturn(code);
}
