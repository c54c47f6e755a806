#include "dry_run.h"

#include "json.h"
#include "progress.h"

#define Print(...) PetscCall(PetscPrintf(WORLD, __VA_ARGS__))

static PetscErrorCode PrintPrediction(const FPPrediction *job, const char *backend, const char *family)
{
  PetscFunctionBeginUser;
  Print("dry run         %s\n", job->parts || job->why_exact
                                    ? "only small patches or rough incomplete factors were made"
                                    : "nothing was factored");
  Print("matrix          n = %lld, %lld entries, %lld in the %sfactor\n", (long long)job->n, (long long)job->entries,
        (long long)job->factor_entries, job->radius ? "largest part's " : "");
  if (job->backend != FP_BACKEND_DENSE)
    Print("poles           %lld %s, error bound %.1e\n", (long long)job->poles, family, job->error_bound);
  Print("layout          %s on %lld rank(s): ", backend, (long long)job->ranks);
  if (job->parts && !job->radius)
    Print("an incomplete factor of %lld blocks", (long long)job->parts);
  else if (job->parts)
    Print("%lld parts with radius %lld", (long long)job->parts, (long long)job->radius);
  else
    Print("%lld group(s) of %lld or more", (long long)job->groups, (long long)job->ranks_per_pole);
  Print(", %lld round(s)%s%s\n", (long long)job->rounds, job->why_backend ? ", because " : "",
        job->why_backend ? job->why_backend : "");
  Print("operations      %.3g flops, %.3g on the busiest rank\n", job->flops, job->rank_flops);
  Print("memory a rank   %.0f MB beyond the input; %.0f MB are free\n", ceil(job->memory_mb), job->available_mb);
  if (job->why_exact) Print("note            this is the exact solve, because %s\n", job->why_exact);
  if (!job->fits && job->ranks_per_pole_to_fit)
    Print("does not fit    -ranks_per_pole %lld would\n", (long long)job->ranks_per_pole_to_fit);
  else if (!job->fits)
    Print("does not fit    %s\n",
          job->parts || job->backend == FP_BACKEND_DENSE ? "on so few ranks" : "with any group size");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DryRun(FPSolver solver, PetscInt ranks, const char *json)
{
  PetscFunctionBeginUser;
  const FPPrediction *job;
  const char *backend, *family;
  PetscCall(FPSolverPredict(solver, ranks, &job));
  ProgressStage(NULL);
  PetscCall(FPBackendGetName(job->backend, &backend));
  PetscCall(FPPoleFamilyGetName(job->family, &family));
  PetscCall(PrintPrediction(job, backend, family));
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
      {"linear_scaling", json_boolean(job->parts > 0)},
      {"parts", json_integer(job->parts)},
      {"radius", json_integer(job->radius)},
      {NULL, NULL},
  };
  PetscCall(JsonSave(JsonObject(fields), json));
  PetscFunctionReturn(PETSC_SUCCESS);
}
