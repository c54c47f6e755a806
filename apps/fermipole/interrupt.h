/* What Ctrl-C and a batch system's signals do. */
#pragma once

#include <stdbool.h>

/* Without a checkpoint SIGINT ends the program, which says so. With one SIGINT, SIGTERM and SIGUSR1 only ask it to
 * stop after its present step; a second SIGINT then ends it. May be called again, and before MPI has started. */
void InterruptCatch(bool has_checkpoint);

/* Whether this rank answers a signal in words. At first none does. */
void InterruptSpeak(bool speak);

bool InterruptIsPending(void);
