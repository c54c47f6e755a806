#include "exact/at_mu/pole_choice.h"

#include "core/collective.h"
#include "exact/at_mu/far_levels.h"
#include "poles/poles.h"

#include <math.h>

PoleRequest PoleChoiceRequest(const Settings *settings, const Spectrum *spectrum, bool has_overlap, double mu,
                              double gap)
{
  const double scale = SettingsScale(settings);
  const FarLevels far = FarLevelsAt(spectrum, settings, mu);
  const PoleDomain domain = {scale * (far.range.lower - mu), scale * (far.range.upper - mu), scale * gap,
                             !isfinite(settings->beta)};
  return (PoleRequest){.family = (PoleFamily)settings->family,
                       .domain = domain,
                       .tolerance = far.tolerance,
                       .count = settings->pole_count,
                       .decaying = has_overlap || (far.filtered && !settings->format_1_steps)};
}

PetscErrorCode PoleStatusRaise(MPI_Comm comm, PoleStatus status, const char *refusal)
{
  PetscFunctionBeginUser;
  Fault fault = {0};
  if (status == POLE_NO_MEMORY) FaultSet(&fault, FP_ERR_MEMORY, "there is not enough memory to make the poles");
  if (status) FaultSet(&fault, status == POLE_BAD_REQUEST ? FP_ERR_INPUT : FP_ERR_NUMERICAL, "%s", refusal);
  PetscCall(FaultRaise(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The arrays of src/poles come from malloc. */
static PetscErrorCode BroadcastArray(MPI_Comm comm, void *pointer, size_t bytes)
{
  PetscFunctionBeginUser;
  void **array = pointer;
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank != 0) *array = bytes ? malloc(bytes) : NULL;
  PetscCheck(*array || !bytes, PETSC_COMM_SELF, FP_ERR_MEMORY, "there is not enough memory to receive the poles");
  PetscCall(BroadcastBytes(comm, 0, *array, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PoleSeriesBroadcast(MPI_Comm comm, PoleSeries *series)
{
  PetscFunctionBeginUser;
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank != 0) PoleSeriesDestroy(series);
  PetscCall(BroadcastBytes(comm, 0, series, sizeof *series));
  PetscCall(BroadcastArray(comm, &series->pole, series->count * sizeof *series->pole));
  PetscCall(BroadcastArray(comm, &series->weight, series->count * sizeof *series->weight));
  PetscCall(BroadcastArray(comm, &series->log_weight, series->count * sizeof *series->log_weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BroadcastChoice(MPI_Comm comm, PoleChoice *choice)
{
  PetscFunctionBeginUser;
  PoleExpansion *expansion = &choice->expansion;
  PetscCall(BroadcastBytes(comm, 0, expansion, sizeof *expansion));
  PetscCall(BroadcastArray(comm, &expansion->pole, expansion->count * sizeof *expansion->pole));
  PetscCall(BroadcastArray(comm, &expansion->weight, expansion->count * sizeof *expansion->weight));
  PetscCall(BroadcastArray(comm, &expansion->tail, expansion->tail_terms * sizeof *expansion->tail));
  PetscCall(PoleSeriesBroadcast(comm, &choice->occupation));
  PetscCall(PoleSeriesBroadcast(comm, &choice->entropy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PoleStatus PoleChoiceEntropy(const PoleEntropyRequest *request, PoleSeries *occupation, PoleSeries *entropy)
{
  PoleStatus status = PoleSeriesCreate(occupation->pole, occupation->count, entropy);
  if (!status) status = PoleEntropyFit(request, entropy);
  while (!status && occupation->count < entropy->count)
    status = PoleSeriesAppend(occupation, entropy->pole[occupation->count]);
  return status;
}

static PoleStatus Make(PoleChoice *choice)
{
  const PoleRequest *request = &choice->request;
  const PoleExpansion *expansion = &choice->expansion;
  PoleStatus status = PoleExpansionCreate(request, &choice->expansion);
  if (!status) status = PoleSeriesCreate(expansion->pole, expansion->count, &choice->occupation);
  if (status) return status;
  PoleSeriesReset(&choice->occupation, expansion);
  if (choice->entropy_kind == ENTROPY_NONE) return POLE_OK;
  /* Only a patch has no determinants. Its poles are made to an eighth of the tolerance for the sake of a check that the
   * entropy has no part in. */
  const double tolerance = (choice->entropy_kind == ENTROPY_WITH_LOGS ? 1 : 8) * request->tolerance;
  const PoleEntropyRequest entropy = {.domain = request->domain,
                                      .tolerance = request->count ? fmin(expansion->error, 1e-6) : tolerance,
                                      .logs = choice->entropy_kind == ENTROPY_WITH_LOGS,
                                      .may_add = !request->count,
                                      .powers = choice->entropy_kind == ENTROPY_WITH_POWERS};
  return PoleChoiceEntropy(&entropy, &choice->occupation, &choice->entropy);
}

static bool Answers(const PoleChoice *choice, const PoleRequest *request, EntropyKind entropy_kind)
{
  const PoleRequest *made = &choice->request;
  return made->tolerance == request->tolerance && made->family == request->family && made->count == request->count &&
         made->decaying == request->decaying && made->domain.lower == request->domain.lower &&
         made->domain.upper == request->domain.upper && made->domain.gap == request->domain.gap &&
         made->domain.zero_temperature == request->domain.zero_temperature && choice->entropy_kind == entropy_kind;
}

static void PoleChoiceDestroy(PoleChoice *choice)
{
  PoleExpansionDestroy(&choice->expansion);
  PoleSeriesDestroy(&choice->occupation);
  PoleSeriesDestroy(&choice->entropy);
  *choice = (PoleChoice){0};
}

PetscErrorCode PoleCacheGet(PoleCache *pole_cache, MPI_Comm comm, const PoleRequest *request, EntropyKind entropy_kind,
                            const PoleChoice **found)
{
  PetscFunctionBeginUser;
  for (*found = pole_cache->choice; *found < pole_cache->choice + CHOICES_KEPT; ++*found)
    if (Answers(*found, request, entropy_kind)) PetscFunctionReturn(PETSC_SUCCESS);

  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PoleChoice *choice = &pole_cache->choice[pole_cache->made++ % CHOICES_KEPT];
  PoleChoiceDestroy(choice);
  choice->request = *request;
  choice->entropy_kind = entropy_kind;
  const PoleStatus status = rank == 0 ? Make(choice) : POLE_OK;
  choice->request.tolerance = 0; /* answers no request until it is whole */
  PetscCall(PoleStatusRaise(comm, status, choice->expansion.refusal));
  PetscCall(BroadcastChoice(comm, choice));
  choice->request = *request;
  *found = choice;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void PoleCacheDestroy(PoleCache *pole_cache)
{
  for (int p = 0; p < CHOICES_KEPT; p++) PoleChoiceDestroy(&pole_cache->choice[p]);
}
