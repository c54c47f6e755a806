/* The readable summary of a solve. */
#include "api/solver_data.h"

#include <petscviewer.h>

#define Print(...) PetscCall(PetscViewerASCIIPrintf(viewer, __VA_ARGS__))

static PetscErrorCode ViewMethod(const FPReport *report, PetscViewer viewer)
{
  PetscFunctionBeginUser;
  const char *family, *backend;
  PetscCall(FPPoleFamilyGetName(report->family, &family));
  PetscCall(FPBackendGetName(report->backend, &backend));
  Print("matrix          n = %lld, %s", (long long)report->n, report->is_complex ? "complex" : "real");
  if (report->channels > 1) Print(", %lld channels", (long long)report->channels);
  Print(", levels within [%.4g, %.4g]\n", report->spectrum_lower, report->spectrum_upper);
  Print("poles           %lld %s", (long long)report->poles,
        report->backend == FP_BACKEND_DENSE ? "(diagonalised)" : family);
  if (report->gap > 0) Print(", for a gap of %.3g from mu", report->gap);
  Print("\nback end        %s, %lld rank(s) in %lld group(s)", backend, (long long)report->ranks,
        (long long)report->groups);
  if (report->threads > 1) Print(", %lld threads a rank", (long long)report->threads);
  if (report->why_backend) Print(", because %s", report->why_backend);
  Print("\nfactorisations  %lld", (long long)report->factorizations);
  if (report->level_counts) Print(", of which %lld only counted levels", (long long)report->level_counts);
  Print("\n");
  if (report->drop_threshold > 0)
    Print("linear scaling  incomplete factor of %lld blocks, %.0f kept in a column, truncation error %.1e\n",
          (long long)report->parts, report->kept_blocks, report->truncation_error);
  else if (report->linear_scaling)
    Print("linear scaling  %lld parts, radius %lld (at most %lld), truncation error %.1e\n", (long long)report->parts,
          (long long)report->radius, (long long)report->largest_radius, report->truncation_error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewErrors(const Settings *settings, const FPReport *report, PetscViewer viewer)
{
  PetscFunctionBeginUser;
  /* Matrices from files and integration grids are good to about 1e-6, which this turns into a tenth of a unit. */
  const double risky_condition = 1e5;
  Print("errors at most  %.1e in the energies, %.1e in an entry of the density matrix", report->energy_error,
        report->density_matrix_error);
  if (settings->energy_density) Print(", %.1e of the energy density matrix", report->energy_density_matrix_error);
  Print("\n");
  if (report->overlap_condition > 1) Print("overlap         condition number about %.2g\n", report->overlap_condition);
  if (report->overlap_condition > risky_condition)
    Print("note            the overlap is nearly singular: relative noise of %.0e in H can make spurious levels. "
          "Consider removing nearly dependent basis functions\n",
          1 / report->overlap_condition);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewNotes(const Settings *settings, const FPReport *report, PetscViewer viewer)
{
  PetscFunctionBeginUser;
  if (settings->gap > 0 && (report->linear_scaling || isnan(settings->mu)))
    Print("note            -gap was neither used nor checked: this mode finds gaps itself\n");
  if (report->filling_error > FILLING_ALLOWANCE * settings->tolerance)
    Print("note            localised levels pin mu: the count fixes their occupations only to %.0e\n",
          report->filling_error);
  if (report->why_exact)
    Print("note            locality does not pay, because %s: solved exactly\n", report->why_exact);
  if (report->family_fell_back) Print("note            minimax poles could not be made, so a contour stands in\n");
  if (report->fallbacks)
    Print("note            %lld pole(s) failed the residual check and were redone with pivoting\n",
          (long long)report->fallbacks);
  if (report->workspace_retries)
    Print("note            MUMPS was given more workspace %lld time(s)\n", (long long)report->workspace_retries);
  if (report->restored)
    Print("note            resumed: %lld step(s) came from the checkpoint\n", (long long)report->restored);
  if (report->asymmetry > 1e-14 * fmin(report->spectrum_upper - report->spectrum_lower, 1e4))
    Print("note            the input is Hermitian only to %.1e; its Hermitian part was used\n", report->asymmetry);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverView(FPSolver solver, PetscViewer viewer)
{
  PetscFunctionBeginUser;
  const FPReport *report;
  PetscCall(FPSolverGetReport(solver, &report));
  if (!viewer) PetscCall(PetscViewerASCIIGetStdout(solver->user_comm, &viewer));
  PetscCall(ViewMethod(report, viewer));
  Print("kT              %.12g\n", report->kT);
  Print("mu              %.12g\n", report->mu);
  Print("electrons       %.12g\n", report->electrons);
  Print("band energy     %.12g\n", report->band_energy);
  Print("entropy         %.9g k_B\n", report->entropy);
  Print("free energy     %.12g\n", report->free_energy);
  Print("error bound     %.1e in an occupation, and rounding about %.0e\n", report->error_bound,
        report->rounding_error);
  PetscCall(ViewErrors(&solver->settings, report, viewer));
  PetscCall(ViewNotes(&solver->settings, report, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
