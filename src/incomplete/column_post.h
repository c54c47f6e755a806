/* Columns on their way between ranks. A rank gets only the blocks that it may use, and several columns in a message.
 * Every column that is sent is one that its receiver must wait for, so none is left over unless a phase is called off.
 */
#pragma once

#include "incomplete/elimination.h"

typedef enum { POST_FACTOR = 1, POST_INVERSE } PostKind;

/* Rises through a phase, at the same pace on all ranks. */
static inline uint32_t PostTime(PostKind kind, BlockName name)
{
  return kind == POST_FACTOR ? name.turn : ~name.turn;
}

PetscErrorCode PostCreate(Incomplete incomplete);
PetscErrorCode PostDestroy(Incomplete incomplete);

/* To the owners of its blocks. They get those, and the others that give a product of at least `least_term` with one. */
PetscErrorCode PostFactorColumn(Incomplete incomplete, const BlockColumn *column, double least_term);

/* To the ranks whose columns updated this own block. */
PetscErrorCode PostInverseColumn(Incomplete incomplete, int32_t block);

/* Sends what its receivers will need by that time. A message costs as much as a small column, so the rest collects. */
PetscErrorCode PostSend(Incomplete incomplete, PostKind kind, uint32_t time);

/* Takes in all that has come: a column of the factor is recorded, and one of the inverse becomes its block's. This may
 * move the arrays by local block. */
PetscErrorCode PostReceive(Incomplete incomplete, PostKind kind);

/* Sends all that is ready, and likewise takes in the next message. */
PetscErrorCode PostAwait(Incomplete incomplete, PostKind kind);

/* Of a factorisation. Sets is_called_off on every other rank that is still at work. */
PetscErrorCode PostCallOff(Incomplete incomplete);

/* Returns when all has left. If any rank has called the phase off, all say so, and discard what is under way. */
PetscErrorCode PostFinish(Incomplete incomplete, bool was_called_off);
