#include "report_json.h"

#include "json.h"

PetscErrorCode ReportSaveJson(const FPReport *report, const Input *input, const Seconds *seconds, double peak_mb,
                              const char *path)
{
  PetscFunctionBeginUser;
  const char *backend, *family, *phase;
  PetscCall(FPBackendGetName(report->backend, &backend));
  PetscCall(FPPoleFamilyGetName(report->family, &family));
  json_t *times = json_pack("{sfsfsf}", "total", seconds->total, "input", seconds->input, "output", seconds->output);
  for (int p = 0; p < FP_PHASE_END; p++) {
    PetscCall(FPPhaseGetName((FPPhase)p, &phase));
    json_object_set_new(times, phase, JsonReal(report->seconds[p]));
  }
  const JsonField fields[] = {
      {"lattice", JsonText(input->lattice_text)},
      {"hamiltonian", JsonText(input->hamiltonian)},
      {"overlap", JsonText(input->overlap)},
      {"n", json_integer(report->n)},
      {"complex", json_boolean(report->is_complex)},
      {"ranks", json_integer(report->ranks)},
      {"groups", json_integer(report->groups)},
      {"threads", json_integer(report->threads)},
      {"backend", JsonText(backend)},
      {"poles", JsonText(family)},
      {"npoles", json_integer(report->poles)},
      {"factorizations", json_integer(report->factorizations)},
      {"level_counts", json_integer(report->level_counts)},
      {"fallbacks", json_integer(report->fallbacks)},
      {"workspace_retries", json_integer(report->workspace_retries)},
      {"restored", json_integer(report->restored)},
      {"kT", JsonReal(report->kT)},
      {"mu", JsonReal(report->mu)},
      {"electrons", JsonReal(report->electrons)},
      {"band_energy", JsonReal(report->band_energy)},
      {"entropy", JsonReal(report->entropy)},
      {"free_energy", JsonReal(report->free_energy)},
      {"emin", JsonReal(report->spectrum_lower)},
      {"emax", JsonReal(report->spectrum_upper)},
      {"gap", JsonReal(report->gap)},
      {"error_bound", JsonReal(report->error_bound)},
      {"truncation_error", JsonReal(report->truncation_error)},
      {"rounding_error", JsonReal(report->rounding_error)},
      {"filling_error", JsonReal(report->filling_error)},
      {"energy_error", JsonReal(report->energy_error)},
      {"density_matrix_error", JsonReal(report->density_matrix_error)},
      {"energy_density_matrix_error", JsonReal(report->energy_density_matrix_error)},
      {"overlap_condition", JsonReal(report->overlap_condition)},
      {"entropy_error", JsonReal(report->entropy_error)},
      {"linear_scaling", json_boolean(report->linear_scaling)},
      {"parts", json_integer(report->parts)},
      {"radius", json_integer(report->radius)},
      {"largest_radius", json_integer(report->largest_radius)},
      {"seconds", times},
      {"load_imbalance", JsonReal(report->imbalance)},
      {"peak_rss_mb", JsonReal(peak_mb)},
      {NULL, NULL},
  };
  PetscCall(JsonSave(JsonObject(fields), path));
  PetscFunctionReturn(PETSC_SUCCESS);
}
