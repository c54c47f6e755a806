/* Columns on their way between ranks. They are sent from where they lie, while the sender goes on. */
#pragma once

#include "incomplete/elimination.h"

typedef enum { POST_FACTOR = 1, POST_INVERSE } PostKind;

/* A rank looks for mail after this many columns. Each look may give its core away if there are more ranks than cores.
 */
enum { COLUMNS_BETWEEN_LOOKS = 12 };

/* Starts a phase in which each column goes to a rank at most once. */
void PostBegin(Incomplete incomplete);

/* Does nothing for this rank, or for one that was the last to be sent this column. */
PetscErrorCode PostSend(Incomplete incomplete, PostKind kind, const BlockColumn *column, int to);

/* *column is a copy that lasts until `copies` is reset, or NULL if none has come and `wait` is false. */
PetscErrorCode PostReceive(Incomplete incomplete, PostKind kind, bool wait, BlockColumn **column, int *from);

/* Waits until all that was sent has left. */
PetscErrorCode PostFinish(Incomplete incomplete);
