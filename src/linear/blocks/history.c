#include "linear/blocks/history.h"

#include "core/hash.h"
#include "linear/blocks/pattern/front_width.h"

static const double FIRST_COUNT_THRESHOLD = 2.5e-3;

static uint64_t Fingerprint(const Pencil *local)
{
  uint64_t hash = HashMix(HashMix(HashMix(HashScramble(local->n), local->first), local->rows), local->channels);
  for (int32_t i = 0; i < local->rows; i++) {
    uint64_t row = 0;
    for (int64_t k = local->row_start[i]; k < local->row_start[i + 1]; k++)
      row += HashScramble(local->column[k] + HASH_INCREMENT);
    hash = HashMix(hash, row);
  }
  return hash;
}

PetscErrorCode BlockHistoryDestroy(BlockHistory **history)
{
  PetscFunctionBeginUser;
  if (!*history) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(BlockingDestroy(&(*history)->blocking));
  PetscCall(RelocationDestroy(&(*history)->relocation));
  PetscCall(PetscFree((*history)->weight));
  PetscCall(PetscFree(*history));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BlockHistoryUpdate(LinearContext *context, BlockHistory **kept)
{
  PetscFunctionBeginUser;
  const Pencil *local = context->problem->local;
  Tally *tally = context->problem->journal->tally;
  Mail *mail = &context->mail;
  const uint64_t fingerprint = Fingerprint(local);
  int is_new = !*kept || (*kept)->fingerprint != fingerprint;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &is_new, 1, MPI_INT, MPI_LOR, mail->comm));
  if (is_new) {
    PetscCall(BlockHistoryDestroy(kept));
    PetscCall(PetscNew(kept));
    TallyCall(tally, FP_PHASE_PARTITION, RelocationCreate(mail, local, &(*kept)->relocation));
  }
  BlockHistory *history = *kept;
  Relocation *relocation = &history->relocation;
  TallyCall(tally, FP_PHASE_PARTITION, RelocationLoad(relocation, mail, local));
  if (is_new) {
    TallyCall(tally, FP_PHASE_ANALYSE,
              BlockingCreate(mail->comm, &relocation->halo, &relocation->values, &history->blocking));
    TallyCall(tally, FP_PHASE_ANALYSE, FrontWidthEstimate(mail->comm, &history->blocking, &history->front_rows));
    history->count_threshold = FIRST_COUNT_THRESHOLD;
    history->fingerprint = fingerprint;
    tally->analyses += mail->rank == 0;
  }
  history->blocking.pattern.width = local->width;
  PetscFunctionReturn(PETSC_SUCCESS);
}
