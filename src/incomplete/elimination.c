#include "incomplete/elimination.h"

int32_t EliminationFindBlock(Incomplete incomplete, int32_t id)
{
  const BlockPattern *pattern = incomplete->pattern;
  const int32_t own = pattern->own ? id - pattern->name[0].id : -1;
  if (own >= 0 && own < pattern->own) return own < incomplete->known ? own : -1;
  return IndexMapFind(&incomplete->local_number, id);
}

PetscErrorCode EliminationKnowBlock(Incomplete incomplete, BlockName name, int32_t *block)
{
  PetscFunctionBeginUser;
  *block = EliminationFindBlock(incomplete, name.id);
  if (*block >= 0) PetscFunctionReturn(PETSC_SUCCESS);
  *block = incomplete->known++;
  PetscCall(ScratchReserve(&incomplete->blocks, incomplete->known * sizeof(KnownBlock)));
  PetscCall(ScratchReserve(&incomplete->slots, incomplete->known * sizeof(int32_t)));
  KnownBlocks(incomplete)[*block] = (KnownBlock){.name = name};
  BlockSlots(incomplete)[*block] = NO_SLOT;
  if (name.owner != incomplete->rank) CheckMemory(IndexMapSet(&incomplete->local_number, name.id, *block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Updates are kept in order, so that the sums do not depend on when a column came. */
PetscErrorCode EliminationRecord(Incomplete incomplete, int32_t block, const BlockColumn *column)
{
  PetscFunctionBeginUser;
  BlockSlots(incomplete)[block] = ELIMINATED;
  for (int32_t place = 0; place < column->count; place++) {
    if (column->coupling[place].block >= incomplete->pattern->own) continue;
    OwnBlock *touched = &incomplete->own[column->coupling[place].block];
    PetscCall(ScratchReserve(&touched->updates, (touched->update_count + 1) * sizeof(Update)));
    Update *updates = touched->updates.data;
    int32_t at = touched->update_count++;
    const bool is_latest = at == 0 || column->name.turn > touched->latest_turn;
    if (is_latest) touched->latest_turn = column->name.turn;
    for (; !is_latest && at > 0 && GoesBefore(column->name, updates[at - 1].column->name); at--)
      updates[at] = updates[at - 1];
    updates[at] = (Update){column, place, block};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
