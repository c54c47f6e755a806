/* The density of states as a sum over the levels. */
#pragma once

#include "dense/problem.h"
#include "exact/dos.h"

/* Leaves the request's arrays as they were if *solved comes back false. */
PetscErrorCode DenseDosCompute(const DenseProblem *problem, const DosRequest *request, bool *solved);
