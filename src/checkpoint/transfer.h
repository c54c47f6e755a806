/* Moves each rank's bytes to or from its own place in the checkpoint file, which rank 0 has open. Where all ranks see
 * that file they do so themselves, and elsewhere rank 0 does it for them, a piece at a time. Collective; a failure is
 * left in the fault of the rank that met it. */
#pragma once

#include "checkpoint/checkpoint_file.h"

/* Opens the file on the other ranks, if it is one and the same for all. */
PetscErrorCode TransferConnect(MPI_Comm comm, CheckpointFile *file);

PetscErrorCode TransferWrite(MPI_Comm comm, const CheckpointFile *file, uint64_t offset, const void *data, size_t bytes,
                             Fault *fault);
PetscErrorCode TransferRead(MPI_Comm comm, const CheckpointFile *file, uint64_t offset, void *data, size_t bytes,
                            Fault *fault);
