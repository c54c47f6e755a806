/* Counts negative eigenvalues with real MUMPS, called directly because complex PETSc has no inertia. A complex
 * Hermitian A + iB becomes the real symmetric [A -B; B A], which has every eigenvalue twice. */
#pragma once

#include "backend/backend.h"

typedef struct MumpsInertia MumpsInertia;

/* Collective on the group. */
PetscErrorCode MumpsInertiaCreate(const BackendProblem *problem, MumpsInertia **inertia);
PetscErrorCode MumpsInertiaDestroy(MumpsInertia **inertia);

/* *negative is -1 when the matrix is singular to rounding. */
PetscErrorCode MumpsInertiaCount(MumpsInertia *inertia, const double complex *values, int64_t *negative);
