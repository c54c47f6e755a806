/* Lets ranks that share a processor act in the order in which they would with one each. A rank's time is that for which
 * it has computed, and the rank that is furthest behind has the turn. */
#pragma once

/* All ranks join, through a file in the folder that must not exist before. */
void LockstepJoin(const char *folder);

/* Idles for that long, and returns the rank's time once no other is behind it. */
double LockstepAwaitTurn(double seconds);

/* All ranks call this before they wait for each other, and have the same time afterwards. */
void LockstepMeet(void);
