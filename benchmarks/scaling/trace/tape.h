/* The ranks of an incomplete factor exchange columns all the time, and what each does next depends on what has come. On
 * one processor they must take short turns to go as on a cluster, but then find their caches emptied by the others. So
 * such a job runs twice. In the first run the ranks keep in step, and write their messages on the receivers' tapes. In
 * the second, each rank reads its tape and waits for no column. */
#pragma once

#include <mpi.h>
#include <stdbool.h>

/* A tape that is in the folder is played and then deleted. */
void TapeOpen(const char *folder, int rank);
void TapeClose(void);

/* Whether this communicator's messages go by tape. If so, this begins the rank's own. */
bool TapeHas(MPI_Comm comm);

void TapeSend(const void *message, int bytes, int rank, int tag);

/* True for a probe that the first run made in vain. It must not be timed, as that takes longer than the probe. */
bool TapeSkipsProbe(void);

/* Finds the next message from any rank. One that `must_find` has been sent. */
bool TapeProbe(bool must_find, MPI_Status *status);
void TapeReceive(void *message);
