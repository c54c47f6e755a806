/* The steps before a factorisation. All are collective. */
#pragma once

#include "api/solver_data.h"
#include "exact/at_mu/problem.h"

/* Forgets the last results and reads the operators into `local`. */
PetscErrorCode SolverReadOperators(FPSolver solver);

/* After SolverReadOperators: decides whether to diagonalise in place of this many poles, and checks that the memory
 * suffices. If it is to be poles, gives the engine the pencil and forms the groups. */
PetscErrorCode SolverSetUpWork(FPSolver solver, int poles, bool poles_only, bool *dense);

/* After SolverReadOperators: gives the engine the pencil and forms groups for this many poles. */
PetscErrorCode SolverStartEngine(FPSolver solver, int poles);

/* After SolverStartEngine: makes an estimate of the spectrum certain, or replaces it by bounds that are known. */
PetscErrorCode SolverBoundSpectrum(FPSolver solver, bool may_suppose, Spectrum *spectrum);

/* After SolverReadOperators: both of the above, for work on about this many shifts that needs no poles. */
PetscErrorCode SolverSetUpSpectral(FPSolver solver, int shifts, ExactProblem *problem);

/* After SolverReadOperators: refuses settings that are missing or do not suit the matrices. */
PetscErrorCode SolverCheckSettings(FPSolver solver);

/* After that: estimates the spectrum and sets up the work of the poles that it will need. */
PetscErrorCode SolverSetUpExact(FPSolver solver, bool poles_only, Spectrum *spectrum, bool *dense);

/* The steps of SolverSetUpExact that a prediction also takes. */
PetscErrorCode SolverExpectPoles(FPSolver solver, const Spectrum *spectrum, const PoleChoice **choice);
int SolverPolesToPlanFor(FPSolver solver, const PoleChoice *choice);
