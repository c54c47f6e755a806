/* The plans of a job's spins and k-points, which share one mu. PEXSI's interface tells a plan neither of the others
 * nor of its weight, so they communicate only when the user has given the weights. Otherwise see rounds.h. */
#pragma once

#include "outcome.h"

#include <stdbool.h>

typedef struct {
  bool is_joined;
  MPI_Comm world;
  double weight;       /* of this rank's plan on its first rank, and 0 on its others */
  double total_weight; /* of all plans */
  double mu;           /* of the last search, or NAN */
} Ensemble;

/* `weights` lists numbers or fractions between commas, for the plans in the order of their first ranks. Collective on
 * MPI_COMM_WORLD, each of whose ranks gives its own plan's communicator. */
int EnsembleJoin(MPI_Comm plan, const char *weights, Ensemble *ensemble, Outcome *outcome);
void EnsembleLeave(Ensemble *ensemble);

/* One plan's electrons at a mu, with their error and their derivative. */
typedef struct {
  double electrons, error, slope;
} Filling;

/* Evaluates the caller's plan, and notes any failure in the outcome. */
typedef Filling (*FillingAt)(void *context, double mu);

/* Finds the mu at which the weighted electrons meet the target; the last evaluation is there. It starts from the last
 * search's mu or else from the guess. Collective on all plans. */
int EnsembleSearch(Ensemble *ensemble, double target, double kT, double guess, FillingAt Evaluate, void *context,
                   Outcome *outcome);
