/* Columns on their way between ranks. A rank gets only the blocks that it may use, and several columns in a message.
 * Every column that is sent is one that its receiver must wait for, so none is left over when a phase ends. */
#pragma once

#include "incomplete/elimination.h"

typedef enum { POST_FACTOR = 1, POST_INVERSE } PostKind;

PetscErrorCode PostCreate(Incomplete incomplete);
PetscErrorCode PostDestroy(Incomplete incomplete);

/* To the owners of its blocks. They get those, and the others that give a product of at least `least_term` with one. */
PetscErrorCode PostFactorColumn(Incomplete incomplete, const BlockColumn *column, double least_term);

/* To the ranks whose columns updated this own block. */
PetscErrorCode PostInverseColumn(Incomplete incomplete, int32_t block);

/* Sends all that is ready, and takes in all that has come: a column of the factor is recorded, and one of the inverse
 * becomes its block's. With `waits`, it takes just the next message. This may move the arrays by local block. */
PetscErrorCode PostExchange(Incomplete incomplete, PostKind kind, bool waits);

/* Returns when all has left. */
PetscErrorCode PostFinish(Incomplete incomplete, PostKind kind);
