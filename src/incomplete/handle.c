#include "incomplete/incomplete.h"

#include "incomplete/column_post.h"

PetscErrorCode IncompleteCreate(MPI_Comm comm, const BlockPattern *pattern, Incomplete *created)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(created));
  Incomplete incomplete = *created;
  incomplete->pattern = pattern;
  incomplete->sides = pattern->width;
  PetscCallMPI(MPI_Comm_dup(comm, &incomplete->comm));
  PetscCallMPI(MPI_Comm_set_name(incomplete->comm, "fermipole columns")); /* for tracers */
  PetscCallMPI(MPI_Comm_rank(comm, &incomplete->rank));
  PetscCallMPI(MPI_Comm_size(comm, &incomplete->ranks));
  PetscCall(PetscCalloc1(pattern->own, &incomplete->own));
  for (int32_t b = 0, block; b < pattern->known; b++)
    PetscCall(EliminationKnowBlock(incomplete, pattern->name[b], &block));
  PetscCall(PostCreate(incomplete));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IncompleteDestroy(Incomplete *destroyed)
{
  PetscFunctionBeginUser;
  Incomplete incomplete = *destroyed;
  if (!incomplete) PetscFunctionReturn(PETSC_SUCCESS);
  Scratch *all[] = {&incomplete->blocks, &incomplete->slots, &incomplete->fills,    &incomplete->terms,
                    &incomplete->runs,   &incomplete->sums,  &incomplete->operands, &incomplete->ranking};
  for (size_t s = 0; s < sizeof all / sizeof *all; s++) ScratchDestroy(all[s]);
  for (int32_t b = 0; incomplete->own && b < incomplete->pattern->own; b++) ScratchDestroy(&incomplete->own[b].updates);
  ArenaDestroy(&incomplete->own_columns.arena);
  ArenaDestroy(&incomplete->copies.arena);
  PetscCall(PostDestroy(incomplete));
  IndexMapDestroy(&incomplete->local_number);
  PetscCall(PetscFree(incomplete->own));
  PetscCallMPI(MPI_Comm_free(&incomplete->comm));
  PetscCall(PetscFree(*destroyed));
  PetscFunctionReturn(PETSC_SUCCESS);
}
