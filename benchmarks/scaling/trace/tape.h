/* The ranks of an incomplete factor wait for each other every few columns. On one processor each then finds its caches
 * emptied by the others, and takes much longer than on a cluster. So such a job runs twice. The first run leaves the
 * columns that each rank received on a tape. In the second, each rank reads its tape and waits for no column. */
#pragma once

#include <mpi.h>
#include <stdbool.h>

/* A tape that is in the folder is played and then deleted. */
void TapeOpen(const char *folder, int rank);
void TapeClose(void);
bool TapeIsPlaying(void);

/* Whether this communicator's messages are on their receivers' tapes. If they should be, this begins the rank's own. */
bool TapeHas(MPI_Comm comm);

/* A probe for a column, as it went in the first run. One of them is called for every probe. */
void TapeNoteProbe(bool found, const MPI_Status *status);
bool TapePlayProbe(MPI_Status *status);

/* Writes or reads the message that the last probe found. */
void TapeTransfer(void *message);
