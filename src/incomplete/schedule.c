#include "incomplete/schedule.h"

/* In blocks. Going further ahead finds little that is ready, and every attempt takes time. */
enum { FARTHEST_AHEAD = 16, SENT_AHEAD = 24, BETWEEN_LOOKS = 4 };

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

static PetscErrorCode SendDue(Incomplete incomplete, PostKind kind, int32_t position)
{
  const BlockPattern *pattern = incomplete->pattern;
  if (position >= pattern->own) return PostSend(incomplete, kind, UINT32_MAX);
  return PostSend(incomplete, kind, PostTime(kind, pattern->name[BlockAt(incomplete, kind, position)]));
}

PetscErrorCode ScheduleRun(Incomplete incomplete, const Schedule *schedule)
{
  PetscFunctionBeginUser;
  const int32_t own = incomplete->pattern->own;
  for (int32_t block = 0; block < own; block++) incomplete->own[block].awaited = NOTHING_AWAITED;
  for (int32_t first = 0, steps = 1; first < own && !incomplete->is_called_off; steps++) {
    bool has_done_one;
    PetscCall(DoFirstReady(incomplete, schedule, first, &has_done_one));
    if (incomplete->summary.status) break;
    for (; first < own && IsDone(incomplete, schedule->kind, BlockAt(incomplete, schedule->kind, first)); first++)
      schedule->retire(schedule->context, BlockAt(incomplete, schedule->kind, first));
    if (incomplete->summary.status) break;
    if (incomplete->ranks == 1) continue;
    PetscCall(SendDue(incomplete, schedule->kind, first + SENT_AHEAD));
    if (!has_done_one) PetscCall(PostAwait(incomplete, schedule->kind));
    if (steps % BETWEEN_LOOKS == 0) PetscCall(PostReceive(incomplete, schedule->kind));
  }
  PetscCall(SendDue(incomplete, schedule->kind, own));
  PetscFunctionReturn(PETSC_SUCCESS);
}
