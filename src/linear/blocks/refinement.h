/* Passes at thresholds that fall by tens, until two in turn agree well enough. */
#pragma once

#include "linear/blocks/pass.h"

/* Start with the first member set and the rest zero. */
typedef struct {
  BlockSystem *system;
  PassRequest request;
  double tolerance;        /* for the truncation error */
  double count_tolerance;  /* for that of the number of electrons */
  double most_work;        /* of the passes that are yet to come in one run */
  bool is_regular;         /* a wide gap is proved, so the error falls as it typically does and two passes are enough */
  double likely_threshold; /* the others are this times powers of ten */
  Pass fine, coarse;       /* the last pass, and the one that it is checked against */
  double error;            /* of the fine pass; infinite until it is checked */
  double checked_mu;       /* where that was */
  double checked_count_change, checked_entropy_change;
} Refinement;

/* All are collective, and may set why_exact. */

/* For the request as it stands. The first run works down to a threshold that passes, and later ones stay there. */
PetscErrorCode RefinementRun(Refinement *refinement, bool is_first);

/* Checks the last run, and goes on down if it fails. */
PetscErrorCode RefinementVerify(Refinement *refinement);

typedef struct {
  double work;    /* of all passes */
  double blocks;  /* of the last one's largest factor */
  bool is_single; /* in precision, that too */
} PassForecast;

/* From two rough passes. */
PetscErrorCode RefinementPredict(Refinement *refinement, PassForecast *predicted);

PetscErrorCode RefinementDestroy(Refinement *refinement);
