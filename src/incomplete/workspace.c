#include "incomplete/workspace.h"

#include "selinv/base/allocate.h"

#include <fermipole/base.h>

enum { CHUNK_BYTES = (8 << 20) - 256 }; /* with its header, just under four huge pages */

static PetscErrorCode RequireMemory(const void *memory)
{
  PetscFunctionBeginUser;
  PetscCheck(memory, PETSC_COMM_SELF, FP_ERR_MEMORY,
             "there is not enough memory for the incomplete factor: use more ranks, or raise -tol");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ScratchGrow(Scratch *scratch, size_t bytes)
{
  PetscFunctionBeginUser;
  void *larger = AllocateAligned((int64_t)bytes, 2);
  PetscCall(RequireMemory(larger));
  if (scratch->bytes) memcpy(larger, scratch->data, scratch->bytes);
  free(scratch->data);
  *scratch = (Scratch){larger, 2 * bytes};
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ScratchDestroy(Scratch *scratch)
{
  free(scratch->data);
  *scratch = (Scratch){0};
}

PetscErrorCode ColumnPoolTake(ColumnPool *pool, size_t bytes, void **memory)
{
  pool->taken += bytes;
  *memory = ArenaTake(&pool->arena, bytes);
  return RequireMemory(*memory);
}

void ColumnPoolReset(ColumnPool *pool)
{
  *pool = (ColumnPool){.arena = {.chunks = pool->arena.chunks, .chunk_columns = CHUNK_BYTES / sizeof(Column)}};
}
