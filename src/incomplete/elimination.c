#include "incomplete/elimination.h"

#include "incomplete/block_kernel_choice.h"

int32_t EliminationFindBlock(Incomplete incomplete, int32_t id)
{
  const BlockPattern *pattern = incomplete->pattern;
  const int32_t own = pattern->own ? id - pattern->name[0].id : -1;
  return own >= 0 && own < pattern->own ? own : IndexMapFind(&incomplete->local_number, id);
}

static PetscErrorCode AppendBlock(Incomplete incomplete, BlockName name)
{
  PetscFunctionBeginUser;
  const size_t block = incomplete->known++;
  PetscCall(ScratchReserve(&incomplete->blocks, (block + 1) * sizeof(KnownBlock)));
  PetscCall(ScratchReserve(&incomplete->states, block + 1));
  PetscCall(ScratchReserve(&incomplete->slots, (block + 1) * sizeof(int32_t)));
  KnownBlocks(incomplete)[block] = (KnownBlock){.name = name, .latest_update = NO_UPDATE};
  BlockStates(incomplete)[block] = BLOCK_WAITING;
  BlockSlots(incomplete)[block] = NO_SLOT;
  if (name.owner != incomplete->rank) PetscCall(IndexMapSet(&incomplete->local_number, name.id, (int32_t)block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EliminationAdopt(Incomplete incomplete, BlockColumn *column)
{
  PetscFunctionBeginUser;
  for (Coupling *coupling = column->coupling; coupling < column->coupling + column->count; coupling++) {
    coupling->block = EliminationFindBlock(incomplete, coupling->name.id);
    if (coupling->block < 0) {
      coupling->block = incomplete->known;
      PetscCall(AppendBlock(incomplete, coupling->name));
    }
    KnownBlocks(incomplete)[coupling->block].weight = coupling->weight;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EliminationRecord(Incomplete incomplete, int32_t block, int owner, const BlockColumn *column)
{
  PetscFunctionBeginUser;
  KnownBlock *blocks = KnownBlocks(incomplete);
  if (block >= 0) BlockStates(incomplete)[block] = BLOCK_ELIMINATED;
  PetscCall(ScratchReserve(&incomplete->updates, ((size_t)incomplete->update_count + column->count) * sizeof(Update)));
  Update *updates = incomplete->updates.data;
  for (int32_t place = 0; place < column->count; place++) {
    if (column->coupling[place].name.owner != incomplete->rank) continue;
    KnownBlock *touched = &blocks[column->coupling[place].block];
    updates[incomplete->update_count] = (Update){column, place, owner, touched->latest_update};
    touched->latest_update = incomplete->update_count++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IncompleteCreate(MPI_Comm comm, const BlockPattern *pattern, Incomplete *created)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(created));
  Incomplete incomplete = *created;
  incomplete->pattern = pattern;
  incomplete->kernels = BlockKernelsDefault();
  incomplete->sides = pattern->width;
  incomplete->all_blocks = pattern->own;
  PetscCallMPI(MPI_Comm_dup(comm, &incomplete->comm));
  PetscCallMPI(MPI_Comm_rank(comm, &incomplete->rank));
  PetscCallMPI(MPI_Comm_size(comm, &incomplete->ranks));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &incomplete->all_blocks, 1, MPI_DOUBLE, MPI_SUM, comm));
  PetscCallMPI(MPI_Type_contiguous(sizeof(BlockLine), MPI_BYTE, &incomplete->line_type));
  PetscCallMPI(MPI_Type_commit(&incomplete->line_type));
  PetscCall(PetscCalloc3(pattern->own, &incomplete->order, incomplete->ranks, &incomplete->sent, incomplete->ranks,
                         &incomplete->served));
  for (int32_t block = 0; block < pattern->own; block++) incomplete->order[block] = block;
  for (int32_t block = 0; block < pattern->known; block++) PetscCall(AppendBlock(incomplete, pattern->name[block]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IncompleteDestroy(Incomplete *destroyed)
{
  PetscFunctionBeginUser;
  Incomplete incomplete = *destroyed;
  if (!incomplete) PetscFunctionReturn(PETSC_SUCCESS);
  Scratch *all[] = {&incomplete->blocks,  &incomplete->states,   &incomplete->slots,   &incomplete->updates,
                    &incomplete->fills,   &incomplete->products, &incomplete->sums,    &incomplete->operands,
                    &incomplete->ranking, &incomplete->requests, &incomplete->arrivals};
  for (size_t s = 0; s < sizeof all / sizeof *all; s++) ScratchDestroy(all[s]);
  ArenaDestroy(&incomplete->own_columns.arena);
  ArenaDestroy(&incomplete->copies.arena);
  PetscCall(IndexMapDestroy(&incomplete->local_number));
  PetscCall(PetscFree3(incomplete->order, incomplete->sent, incomplete->served));
  PetscCallMPI(MPI_Type_free(&incomplete->line_type));
  PetscCallMPI(MPI_Comm_free(&incomplete->comm));
  PetscCall(PetscFree(*destroyed));
  PetscFunctionReturn(PETSC_SUCCESS);
}
