/* Memory that one factorisation leaves to the next. */
#pragma once

#include "core/compat.h"
#include "selinv/pivoted/arena.h"

/* An aligned array that keeps its contents as it grows. */
typedef struct {
  void *data;
  size_t bytes;
} Scratch;

PetscErrorCode ScratchGrow(Scratch *scratch, size_t bytes);
void ScratchDestroy(Scratch *scratch);

static inline PetscErrorCode ScratchReserve(Scratch *scratch, size_t bytes)
{
  return bytes <= scratch->bytes ? PETSC_SUCCESS : ScratchGrow(scratch, bytes);
}

/* Hands out aligned memory that never moves, and takes it all back at once. */
typedef struct {
  Arena arena;
  size_t taken; /* bytes */
} ColumnPool;

PetscErrorCode ColumnPoolTake(ColumnPool *pool, size_t bytes, void **memory);
void ColumnPoolReset(ColumnPool *pool);
