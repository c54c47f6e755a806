/* Takes a rank through its blocks without any step that all ranks share. The order is fixed, and is the same for all. A
 * block waits only for the earlier ones that it is coupled to, and meanwhile the rank goes on with later blocks. The
 * earliest block of all never waits, and the results do not depend on who waited when. */
#pragma once

#include "incomplete/column_post.h"

typedef struct {
  PostKind kind; /* the inverse goes backwards */
  void *context;
  /* Does the own block, or else names one that must be done first. */
  PetscErrorCode (*attempt)(void *context, int32_t block, int32_t *awaited);
  /* Called in order, once this block and all before it are done. */
  void (*retire)(void *context, int32_t block);
} Schedule;

/* Stops early if this rank fails or another calls it off. PostFinish must follow. Collective. */
PetscErrorCode ScheduleRun(Incomplete incomplete, const Schedule *schedule);
