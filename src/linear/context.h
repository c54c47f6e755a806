/* What the stages of a linear-scaling solve share.
 *
 * A row's response is Im G_ii just above mu: its share of each level, over the square of that level's distance from mu.
 * It must converge with the radius beside the density matrix, which alone can be fooled. A cut lifts a shallow band
 * above mu on every patch, and they all agree that it is empty; and a chain of resonant defects may pass no checked
 * row. The response grows with the patch in the one case and carries the defects' tails in the other. */
#pragma once

#include "exact/at_mu/pole_choice.h"
#include "linear/patch.h"
#include "linear/problem.h"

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
  PoleCache pole_cache;
  const char *why_exact; /* once it is set, every stage returns at once */
} LinearContext;
