#include "linear/blocks/prediction.h"

#include <math.h>

static const double BYTES_OF_A_BLOCK = 48; /* beside its values */

/* Each rank also keeps the columns of a layer around its region, taken here as a cube. */
PetscErrorCode BlockPredict(Refinement *refinement, int ranks, FPPrediction *prediction)
{
  PetscFunctionBeginUser;
  const BlockSystem *system = refinement->system;
  const LinearProblem *problem = system->context->problem;
  const Pencil *local = problem->local;
  PassForecast last;
  PetscCall(RefinementPredict(refinement, &last));
  if (system->context->why_exact) PetscFunctionReturn(PETSC_SUCCESS);
  const PoleChoice *poles = refinement->request.poles;
  const double blocks = system->history->blocking.all_blocks, size = local->n / blocks, own = blocks / ranks;
  const double held = fmin(pow(cbrt(own) + cbrt(last.blocks / blocks), 3), blocks) / blocks;
  const double line_bytes = BLOCK_WIDTH * (last.is_single ? sizeof(float complex) : sizeof(double complex));
  const double factor = last.blocks * (size * local->width * line_bytes + BYTES_OF_A_BLOCK);
  const double entry = (3 + 3 * problem->settings->energy_density) * local->width * local->channels * sizeof(double);
  const double bytes = factor * held + (entry + sizeof(int32_t)) * system->entries / ranks;
  *prediction = (FPPrediction){.n = local->n,
                               .ranks = ranks,
                               .groups = 1,
                               .ranks_per_pole = ranks,
                               .backend = FP_BACKEND_SELINV,
                               .family = (FPPoleFamily)poles->expansion.family,
                               .poles = poles->expansion.count,
                               .rounds = poles->occupation.count,
                               .error_bound = poles->occupation.error + refinement->tolerance,
                               .entries = (PetscInt64)system->entries,
                               .factor_entries = (PetscInt64)(last.blocks * size * size),
                               .flops = last.work,
                               .rank_flops = last.work / ranks,
                               .memory_mb = bytes / 1e6,
                               .available_mb = problem->available / 1e6,
                               .fits = (PetscBool)(bytes <= problem->available),
                               .ranks_per_pole_to_fit = bytes <= problem->available ? ranks : 0,
                               .parts = (PetscInt)blocks};
  PetscFunctionReturn(PETSC_SUCCESS);
}
