/* Columns on their way between ranks. They are sent from where they lie, while the sender goes on. */
#pragma once

#include "incomplete/elimination.h"

typedef enum { POST_FACTOR = 1, POST_INVERSE } PostKind;

/* Whether it is time to look for mail, after this many operations in the phase. Messages move only while both ranks
 * look, but each look may give the core away if there are more ranks than cores. */
bool PostIsDue(Incomplete incomplete, double flops);

/* Starts a phase in which each column goes to a rank at most once. */
void PostBegin(Incomplete incomplete);

/* Does nothing for this rank, or for one that was the last to be sent this column. */
PetscErrorCode PostSend(Incomplete incomplete, PostKind kind, const BlockColumn *column, int to);

/* *column is a copy that lasts until `copies` is reset, or NULL if none has come and `wait` is false. */
PetscErrorCode PostReceive(Incomplete incomplete, PostKind kind, bool wait, BlockColumn **column, int *from);

/* Waits until all that was sent has left. */
PetscErrorCode PostFinish(Incomplete incomplete);
