/* MPI calls on arrays whose length may exceed an int. */
#pragma once

#include "core/compat.h"

/* The most bytes that go into one MPI call. */
#define MESSAGE_BYTES ((size_t)1 << 26)

PetscErrorCode BroadcastBytes(MPI_Comm comm, int root, void *data, size_t bytes);

/* Replaces rank 0's values by their sums over the ranks. */
PetscErrorCode SumOnFirstRank(MPI_Comm comm, double *values, int64_t count);

PetscErrorCode SendBytes(MPI_Comm comm, int to, const void *data, size_t bytes);
PetscErrorCode ReceiveBytes(MPI_Comm comm, int from, void *data, size_t bytes);
