#include "incomplete/schedule.h"

enum { FARTHEST_AHEAD = 256 };

/* A message costs as much as a small column, but with many neighbours a delay of more than a few holds them all up. */
enum { COLUMNS_IN_A_PAIRS_MESSAGE = 16, COLUMNS_IN_A_MESSAGE = 4 };

static bool IsDone(Incomplete incomplete, PostKind kind, int32_t block)
{
  if (block < incomplete->pattern->own) return incomplete->own[block].awaited == IS_DONE;
  return kind == POST_FACTOR ? BlockSlots(incomplete)[block] == ELIMINATED : !!KnownBlocks(incomplete)[block].column;
}

static int32_t BlockAt(Incomplete incomplete, PostKind kind, int32_t position)
{
  return kind == POST_FACTOR ? position : incomplete->pattern->own - 1 - position;
}

static PetscErrorCode DoFirstReady(Incomplete incomplete, const Schedule *schedule, int32_t first, bool *has_done_one)
{
  PetscFunctionBeginUser;
  const int32_t end = PetscMin(first + FARTHEST_AHEAD, incomplete->pattern->own);
  *has_done_one = false;
  for (int32_t position = first; position < end && !*has_done_one; position++) {
    const int32_t block = BlockAt(incomplete, schedule->kind, position);
    int32_t *awaited = &incomplete->own[block].awaited;
    if (*awaited == IS_DONE || (*awaited >= 0 && !IsDone(incomplete, schedule->kind, *awaited))) continue;
    *awaited = NOTHING_AWAITED;
    PetscCall(schedule->attempt(schedule->context, block, awaited));
    *has_done_one = *awaited == NOTHING_AWAITED;
    if (*has_done_one) *awaited = IS_DONE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ScheduleRun(Incomplete incomplete, const Schedule *schedule)
{
  PetscFunctionBeginUser;
  const int32_t own = incomplete->pattern->own;
  const int batch = incomplete->ranks == 2 ? COLUMNS_IN_A_PAIRS_MESSAGE : COLUMNS_IN_A_MESSAGE;
  for (int32_t block = 0; block < own; block++) incomplete->own[block].awaited = NOTHING_AWAITED;
  for (int32_t first = 0, unsent = 0; first < own;) {
    bool has_done_one;
    PetscCall(DoFirstReady(incomplete, schedule, first, &has_done_one));
    for (; first < own && IsDone(incomplete, schedule->kind, BlockAt(incomplete, schedule->kind, first)); first++)
      schedule->retire(schedule->context, BlockAt(incomplete, schedule->kind, first));
    if (incomplete->ranks == 1 && incomplete->summary.status) break;
    if (incomplete->ranks == 1 || (has_done_one && ++unsent < batch)) continue;
    PetscCall(PostExchange(incomplete, schedule->kind, !has_done_one));
    unsent = 0;
  }
  PetscCall(PostFinish(incomplete, schedule->kind));
  PetscFunctionReturn(PETSC_SUCCESS);
}
