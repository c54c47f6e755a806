/* What the two methods of linear scaling share, and what the search for mu asks of them. */
#pragma once

#include "exact/at_mu/pole_choice.h"
#include "linear/base/mail.h"
#include "linear/problem.h"

typedef struct {
  const LinearProblem *problem;
  Spectrum spectrum; /* an estimate, unless the method makes it certain */
  double width;      /* of the spectrum without its walls, roughly */
  Mail mail;
  PoleCache pole_cache;
  Matrices *matrices;    /* on this rank's rows; NULL in a prediction */
  const char *why_exact; /* once it is set, every stage returns at once */
  bool is_only_slower;   /* what why_exact says is no reason to stop if an exact solve does not fit */
} LinearContext;

typedef struct {
  double beta, mu;
  double pole_tolerance;
  double truncation_tolerance;
  bool with_rows; /* false: only the totals are wanted */
} Conditions;

/* Of the last run, and the same on every rank. A row's response is Im G_ii at pi kT above mu: its share of each level,
 * over the square of that level's distance from mu. */
typedef struct {
  double electrons, entropy;
  double count_doubt;      /* how far truncation may have moved the number of electrons */
  double entropy_doubt;    /* how far the entropy may be off in all */
  double largest_response; /* of one row */
  double pole_error, truncation_error, rounding_error, entropy_error;
  double gap, lower, upper;
  int poles;
  FPPoleFamily family;
  bool fell_back;
  FPBackend backend;
} LinearTotals;

typedef struct {
  bool is_guess; /* mu is the caller's: it is kept if it will do, since finding the edges takes many counts */
  double stride; /* above 0, it also looks around in such steps, and failing a gap moves to the levels */
} GapSearch;

/* Every operation that returns a code is collective, and returns at once when why_exact is set. */
typedef struct {
  double pole_share;           /* of the tolerance */
  double rough_pole_tolerance; /* while cooling */

  PetscErrorCode (*create)(LinearContext *context, void **state); /* sets *state even if it fails */
  PetscErrorCode (*destroy)(void *state);

  /* Before cooling: sets why_exact if it can tell cheaply that the cold system will not be local. May be NULL. */
  PetscErrorCode (*foresee)(void *state);
  /* Moves *mu into the gap that holds the number of electrons, if one is at *mu, and gives the distance to its edges or
   * else 0. May be NULL. */
  PetscErrorCode (*locate)(void *state, GapSearch search, double *mu, double *gap);

  PetscErrorCode (*prepare)(void *state, const Conditions *conditions);
  PetscErrorCode (*run)(void *state, double mu);
  /* Works harder on the last run until its truncation error is measured to be within the tolerance. */
  PetscErrorCode (*verify)(void *state);
  LinearTotals (*totals)(const void *state);

  void (*describe)(const void *state, FPReport *report);
  PetscErrorCode (*predict)(void *state, int ranks, FPPrediction *prediction); /* after `prepare` */
} LinearMethod;

/* The electrons that all levels would hold. */
static inline double LinearCapacity(const LinearProblem *problem)
{
  return problem->settings->spin * PencilLevels(problem->local);
}

static inline void LinearGiveUpAsSlower(LinearContext *context, const char *why)
{
  context->why_exact = why;
  context->is_only_slower = true;
}
