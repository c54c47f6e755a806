/* The exact solver on one patch.
 *
 * The rows' responses must converge with the radius beside the density matrix, which alone can be fooled. A cut lifts a
 * shallow band above mu on every patch, and they all agree that it is empty; and a chain of resonant defects may pass
 * no checked row. The response grows with the patch in the one case and carries the defects' tails in the other. */
#pragma once

#include "linear/base/context.h"
#include "linear/patches/patch.h"

/* Stored in checkpoints. All doubles, so that a table of them can be summed over the ranks. */
typedef struct {
  double electrons, entropy; /* of the core */
  double pole_error, rounding_error, entropy_error;
  double ambiguity;                  /* what a level at mu leaves undecided in the core */
  double amplification;              /* how much levels near mu may magnify a truncation error */
  double response, largest_response; /* summed over the core with the weights, and of one row */
  double gap, lower, upper;
  double poles, family, fell_back, backend;
  double rows; /* of the patch */
} PatchSummary;

/* How far above mu the response is taken. */
double ResponseHeight(const LinearContext *context, double beta);

/* Too close to mu, the least change in a flat band's response hides all of a shallow band's. So a probe takes it again
 * from higher up, if it is very cold. */
double SecondResponseHeight(const LinearContext *context, double beta);

/* Solves this rank's patch, if it has one, and destroys it. `gap` is the bulk's, to be checked on the patch; 0 if it
 * has none; NAN in a probe, which looks for it. `results` receives a PatchSummary, the ResultRows if they are wanted,
 * and of a probe the second responses. A patch that cannot be solved sets why_exact. Collective. */
PetscErrorCode PatchSolve(LinearContext *context, const Conditions *conditions, double gap, Patch *patch,
                          Bytes *results);

/* Orders a patch on `engine`, which takes its pencil, and chooses the back end. Fails if it does not fit. Serial. */
PetscErrorCode PatchLayOut(const LinearProblem *problem, Patch *patch, Engine *engine, Layout *layout);

/* Goes on to make the engine ready, and to bound the patch's spectrum. Serial. */
PetscErrorCode PatchStart(const LinearProblem *problem, const Settings *settings, Patch *patch, Engine *engine,
                          Spectrum *spectrum);

/* Turns any rank's fault on its patch into why_exact, or raises it if an exact solve would do no better. Collective. */
PetscErrorCode PatchShareFault(LinearContext *context, Fault *fault);
