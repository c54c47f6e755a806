/* FPSolverSolve: opens the checkpoint, solves exactly or in parts, and completes the report. */
#include "dense/solve.h"
#include "api/linear_mode.h"
#include "api/rescue.h"
#include "api/setup.h"
#include "core/hash.h"
#include "core/threads.h"
#include "exact/at_mu/errors.h"
#include "exact/at_mu/fixed_mu.h"
#include "exact/search/electrons.h"
#include "exact/search/gap.h"
#include "pencil/observables.h"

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
  PetscCall(PencilFingerprint(solver->comm, &solver->local, &fingerprint));
  for (size_t i = 0; i < sizeof problem / sizeof *problem; i++) fingerprint = HashMixReal(fingerprint, problem[i]);
  TallyCall(&solver->tally, FP_PHASE_CHECKPOINT, JournalOpen(&solver->journal, solver->checkpoint, fingerprint));
  solver->settings.format_1_steps = solver->journal.from_first_release;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BoundAndSolve(FPSolver solver, ExactProblem *problem, bool may_suppose)
{
  PetscFunctionBeginUser;
  const Settings *settings = &solver->settings;
  FPReport *report = &solver->report;
  PetscCall(SolverBoundSpectrum(solver, may_suppose, &problem->spectrum));
  do {
    if (isnan(settings->mu)) {
      double guess;
      PetscCall(GuessPredict(solver->comm, &solver->guess, &solver->local, &guess));
      PetscCall(SolveForElectrons(problem, guess, solver->guess.gap, &solver->tightening, &solver->matrices, report));
      ErrorsAddFilling(problem, report);
    } else {
      double gap;
      PetscCall(EstablishGap(problem, settings->mu, &gap));
      PetscCall(SolveAtMu(problem, settings->mu, gap, &solver->matrices, report));
    }
  } while (ErrorsAskForBetterPoles(problem, &solver->matrices, report));
  report->groups = solver->engine.layout.groups;
  report->backend = solver->engine.layout.backend->id;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On many groups the search begins while its bounds are being proved, and begins again if they are not. */
static PetscErrorCode SolveWithPoles(FPSolver solver, ExactProblem *problem)
{
  PetscFunctionBeginUser;
  if (EngineMaySuppose(&solver->engine)) {
    const Spectrum estimate = problem->spectrum;
    Fault fault = {0};
    FaultCatch(solver->comm, &fault, BoundAndSolve(solver, problem, true));
    const bool is_unproved = solver->engine.supposed > 0;
    solver->engine.supposed = 0;
    solver->derived.is_bounded &= !is_unproved;
    if (!fault.code) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCheck(is_unproved && (fault.code == FP_ERR_NUMERICAL || fault.code == FP_ERR_INPUT), solver->comm, fault.code,
               "%s", fault.message);
    problem->spectrum = estimate;
  }
  PetscCall(BoundAndSolve(solver, problem, false));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveExactly(FPSolver solver)
{
  PetscFunctionBeginUser;
  FPReport *report = &solver->report;
  ExactProblem problem = {.engine = &solver->engine,
                          .pole_cache = &solver->pole_cache,
                          .settings = &solver->settings,
                          .local = &solver->local};
  bool dense, solved = false;
  PetscCall(SolverSetUpExact(solver, false, &problem.spectrum, &dense));
  report->why_backend = *solver->why_backend ? solver->why_backend : NULL;
  if (dense) {
    const DenseProblem matrix = {&solver->local, &solver->settings, &solver->journal, problem.spectrum.upper};
    PetscCall(DenseSolve(&matrix, &solver->matrices, report, &solved));
    report->groups = solver->dense_cost.groups;
    report->backend = FP_BACKEND_DENSE;
    if (solved) PetscFunctionReturn(PETSC_SUCCESS);
    report->why_backend = "diagonalising lost more digits than the tolerance allows";
    PetscCall(SolverSetUpExact(solver, true, &problem.spectrum, &dense));
  }
  PetscCall(SolveWithPoles(solver, &problem));
  PetscCall(SolverRescueEntries(solver));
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
  PetscCall(settings->linear_scaling ? SolverSolveLocallyOr(solver, SolveExactly) : SolveExactly(solver));

  int ranks;
  PetscCallMPI(MPI_Comm_size(solver->comm, &ranks));
  PetscCall(
      ObserveTotals(solver->comm, &solver->local, solver->matrices.density, &report->electrons, &report->band_energy));
  PetscCall(TallyReport(&solver->tally, solver->comm, solver->seconds, report));
  report->n = solver->local.n;
  report->channels = solver->local.channels;
  report->is_complex = solver->local.width == 2 ? PETSC_TRUE : PETSC_FALSE;
  report->ranks = ranks;
  report->threads = ThreadsRequested();
  report->kT = 1 / settings->beta;
  report->free_energy = report->band_energy - report->kT * report->entropy;
  PetscCheck(isfinite(report->electrons + report->free_energy), solver->comm, FP_ERR_NUMERICAL,
             "the results overflow: give the energies and the temperature in other units");
  PetscCall(GuessRemember(solver->comm, &solver->guess, &solver->local, report, &solver->matrices.near_mu));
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
