/* Any square matrix A in the form of a pencil, so that the pole groups can invert it. It is not Hermitian, and serves
 * nothing else. A symmetric A has its real part in h and any imaginary part in s, and so gets the cheaper symmetric
 * factorisation: A = h + i s. Any other is all in h. */
#pragma once

#include "pencil/pencil.h"

/* This rank's rows, on the pattern of A + A^T and the diagonal. Destroy it whether or not this succeeds. Collective. */
PetscErrorCode PencilFromBareMatrix(MPI_Comm comm, Mat A, Pencil *local);
