/* Standard output may be a pipe whose reader has left, as `head` does. That is no error, and must not end the job. */
#pragma once

#include <mpi.h>
#include <stdbool.h>

/* Also true if it is mpirun that writes into such a pipe: it would abort the job after ten more lines. */
bool ListenerHasLeft(void);

/* Rank 0's answer, turned round. Collective. */
bool ListenerIsThere(MPI_Comm comm);

/* Flushes standard output. False if anything was lost for another reason than that. */
bool ListenerFlush(void);
