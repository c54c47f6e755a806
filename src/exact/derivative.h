/* dN/dmu, from the traces of a few inverses. */
#pragma once

#include "exact/at_mu/problem.h"

enum { DERIVATIVE_POLES = 6 };

/* The temperature is above zero. Collective. */
PetscErrorCode ElectronDerivative(const ExactProblem *problem, double mu, double *derivative);
