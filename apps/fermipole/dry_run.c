#include "dry_run.h"

#include "json.h"

PetscErrorCode DryRun(FPSolver solver, PetscInt ranks, const char *json)
{
  PetscFunctionBeginUser;
  const FPPrediction *job;
  const char *backend, *family;
  PetscCall(FPSolverPredict(solver, ranks, &job));
  PetscCall(FPBackendGetName(job->backend, &backend));
  PetscCall(FPPoleFamilyGetName(job->family, &family));
  PetscCall(PetscPrintf(WORLD,
                        "dry run         nothing was factored\n"
                        "matrix          n = %lld, %lld entries, %lld in the factor\n"
                        "poles           %lld %s, error bound %.1e\n"
                        "layout          %s on %lld rank(s): %lld group(s) of %lld or more, %lld round(s)\n"
                        "operations      %.3g flops, %.3g on the busiest rank\n"
                        "memory a rank   %.0f MB beyond the input; %.0f MB are free\n",
                        (long long)job->n, (long long)job->entries, (long long)job->factor_entries,
                        (long long)job->poles, family, job->error_bound, backend, (long long)job->ranks,
                        (long long)job->groups, (long long)job->ranks_per_pole, (long long)job->rounds, job->flops,
                        job->rank_flops, ceil(job->memory_mb), job->available_mb));
  PetscBool linear = PETSC_FALSE;
  PetscCall(FPOptionsGetBool(WORLD, "-linear_scaling", &linear, NULL));
  if (linear)
    PetscCall(PetscPrintf(WORLD, "note            this is the exact solve that -linear_scaling falls back on\n"));
  if (!job->fits && job->ranks_per_pole_to_fit)
    PetscCall(
        PetscPrintf(WORLD, "does not fit    -ranks_per_pole %lld would\n", (long long)job->ranks_per_pole_to_fit));
  else if (!job->fits)
    PetscCall(PetscPrintf(WORLD, "does not fit    with any group size\n"));
  if (!json) PetscFunctionReturn(PETSC_SUCCESS);

  const JsonField fields[] = {
      {"dry_run", json_true()},
      {"n", json_integer(job->n)},
      {"ranks", json_integer(job->ranks)},
      {"groups", json_integer(job->groups)},
      {"ranks_per_pole", json_integer(job->ranks_per_pole)},
      {"rounds", json_integer(job->rounds)},
      {"backend", JsonText(backend)},
      {"poles", JsonText(family)},
      {"npoles", json_integer(job->poles)},
      {"error_bound", JsonReal(job->error_bound)},
      {"entries", json_integer(job->entries)},
      {"factor_entries", json_integer(job->factor_entries)},
      {"flops", JsonReal(job->flops)},
      {"rank_flops", JsonReal(job->rank_flops)},
      {"rank_messages", JsonReal(job->messages)},
      {"rank_message_bytes", JsonReal(job->bytes)},
      {"memory_mb", JsonReal(job->memory_mb)},
      {"available_mb", JsonReal(job->available_mb)},
      {"fits", json_boolean(job->fits)},
      {"ranks_per_pole_to_fit", json_integer(job->ranks_per_pole_to_fit)},
      {NULL, NULL},
  };
  PetscCall(JsonSave(JsonObject(fields), json));
  PetscFunctionReturn(PETSC_SUCCESS);
}
