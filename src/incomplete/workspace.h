/* Memory that one factorisation leaves to the next. */
#pragma once

#include "core/compat.h"
#include "incomplete/block_products.h"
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

/* Hands out lines that never move, and takes them all back at once. */
typedef struct {
  Arena arena;
  size_t taken; /* lines */
} LinePool;

PetscErrorCode LinePoolTake(LinePool *pool, size_t lines, void **memory);
void LinePoolReset(LinePool *pool);
