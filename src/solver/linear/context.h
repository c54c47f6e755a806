/* What the stages of a linear-scaling solve share.
 *
 * A row's response is Im G_ii just above mu: its share of each level, over the square of that level's distance from mu.
 * It must converge with the radius beside the density matrix, which alone can be fooled. A cut lifts a shallow band
 * above mu on every patch, and they all agree that it is empty; and a chain of resonant defects may pass no checked
 * row. The response grows with the patch in the one case and carries the defects' tails in the other. */
#pragma once

#include "solver/linear/linear.h"
#include "solver/linear/patch.h"

/* The conditions under which patches are solved. */
typedef struct {
  double beta, mu;
  double pole_tolerance;
  double truncation_tolerance;
  double gap; /* the bulk's, to be checked on each patch; 0 if it has none; NAN to look for it */
} Conditions;

/* All doubles, so that a table of them can be summed over the ranks. */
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

typedef struct {
  const LinearProblem *problem;
  double width; /* of the whole spectrum, roughly */
  Mail mail;
  Planner planner;
  const char *why_exact; /* once it is set, every stage returns at once */
} LinearContext;

/* Solves this rank's patch, if it has one, and destroys it. `results` receives a PatchSummary and, if they are
 * wanted, the ResultRows. A patch that cannot be solved sets why_exact. Collective. */
PetscErrorCode PatchSolve(LinearContext *context, const Conditions *conditions, Patch *patch, bool with_rows,
                          Bytes *results);
/* Orders a patch on `engine`, which takes its pencil, and chooses the back end. Fails if it does not fit. Serial. */
PetscErrorCode PatchLayOut(const LinearProblem *problem, Patch *patch, Engine *engine, Layout *layout);
/* Turns any rank's fault on its patch into why_exact, or raises it if an exact solve would do no better. Collective. */
PetscErrorCode PatchShareFault(LinearContext *context, Fault *fault);

/* Refuses an overlap that is not positive definite, and sets why_exact if it cannot tell. Collective. */
PetscErrorCode OverlapCheckWhole(LinearContext *context);
