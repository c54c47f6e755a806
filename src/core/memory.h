/* How much memory a rank may still take. */
#pragma once

#include "core/compat.h"

/* The bytes that each rank can allocate when all ranks of its node do: the least, over all ranks, that the free
 * memory, the control group and the resource limits allow. Collective. */
PetscErrorCode MemoryAvailable(MPI_Comm comm, double *bytes);

/* Returns to the system what the C library holds of freed memory, before a large allocation that could not reuse it. */
void MemoryRelease(void);
