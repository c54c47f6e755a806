/* The exact solver on one patch. */
#pragma once

#include "linear/context.h"

/* Solves this rank's patch, if it has one, and destroys it. `results` receives a PatchSummary and, if they are
 * wanted, the ResultRows. A patch that cannot be solved sets why_exact. Collective. */
PetscErrorCode PatchSolve(LinearContext *context, const Conditions *conditions, Patch *patch, bool with_rows,
                          Bytes *results);
/* Orders a patch on `engine`, which takes its pencil, and chooses the back end. Fails if it does not fit. Serial. */
PetscErrorCode PatchLayOut(const LinearProblem *problem, Patch *patch, Engine *engine, Layout *layout);
/* Turns any rank's fault on its patch into why_exact, or raises it if an exact solve would do no better. Collective. */
PetscErrorCode PatchShareFault(LinearContext *context, Fault *fault);
