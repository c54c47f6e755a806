/* The report's members under the keys of the JSON output. */
#include "core/compat.h"

#include <fermipole/report.h>

static FPField Integer(const char *name, PetscInt64 value)
{
  return (FPField){.name = name, .kind = FP_FIELD_INTEGER, .number = (double)value};
}

static FPField Real(const char *name, double value)
{
  return (FPField){.name = name, .kind = FP_FIELD_REAL, .number = value};
}

static FPField Boolean(const char *name, PetscBool value)
{
  return (FPField){.name = name, .kind = FP_FIELD_BOOLEAN, .number = value ? 1 : 0};
}

static FPField Text(const char *name, const char *text)
{
  return (FPField){.name = name, .kind = FP_FIELD_TEXT, .text = text};
}

PetscErrorCode FPReportGetField(const FPReport *report, PetscInt index, FPField *field)
{
  PetscFunctionBeginUser;
  const char *backend, *family;
  PetscCheck(index >= 0 && field, PETSC_COMM_SELF, FP_ERR_INPUT, "a field needs an index from 0, and a place");
  PetscCall(FPBackendGetName(report->backend, &backend));
  PetscCall(FPPoleFamilyGetName(report->family, &family));
  const FPField fields[] = {
      Integer("n", report->n),
      Boolean("complex", report->is_complex),
      Integer("ranks", report->ranks),
      Integer("groups", report->groups),
      Integer("threads", report->threads),
      Text("backend", backend),
      Text("poles", family),
      Integer("npoles", report->poles),
      Integer("factorizations", report->factorizations),
      Integer("level_counts", report->level_counts),
      Integer("fallbacks", report->fallbacks),
      Integer("workspace_retries", report->workspace_retries),
      Integer("restored", report->restored),
      Integer("analyses", report->analyses),
      Real("kT", report->kT),
      Real("mu", report->mu),
      Real("electrons", report->electrons),
      Real("band_energy", report->band_energy),
      Real("entropy", report->entropy),
      Real("free_energy", report->free_energy),
      Real("emin", report->spectrum_lower),
      Real("emax", report->spectrum_upper),
      Real("gap", report->gap),
      Real("error_bound", report->error_bound),
      Real("truncation_error", report->truncation_error),
      Real("rounding_error", report->rounding_error),
      Real("filling_error", report->filling_error),
      Real("entropy_error", report->entropy_error),
      Real("energy_error", report->energy_error),
      Real("density_matrix_error", report->density_matrix_error),
      Real("energy_density_matrix_error", report->energy_density_matrix_error),
      Real("overlap_condition", report->overlap_condition),
      Boolean("linear_scaling", report->linear_scaling),
      Integer("parts", report->parts),
      Integer("radius", report->radius),
      Integer("largest_radius", report->largest_radius),
      Real("drop_threshold", report->drop_threshold),
      Real("kept_blocks", report->kept_blocks),
      Real("load_imbalance", report->imbalance),
      Real("rank_flops_max", report->rank_flops_max),
      Real("rank_flops_mean", report->rank_flops_mean),
  };
  const PetscInt phase = index - (PetscInt)(sizeof fields / sizeof *fields);
  *field = phase < 0 ? fields[index] : (FPField){0};
  if (phase < 0 || phase >= FP_PHASE_END) PetscFunctionReturn(PETSC_SUCCESS);
  *field = (FPField){.group = "seconds", .kind = FP_FIELD_REAL, .number = report->seconds[phase]};
  PetscCall(FPPhaseGetName((FPPhase)phase, &field->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}
