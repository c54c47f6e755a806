/* Ballots held through ELSI's rounds of inertia counts. No MPI.
 *
 * ELSI has a plan for each spin and k-point, and tells it neither its weight nor of the others. Before each solve it
 * asks up to ten times for the counts at evenly spaced shifts in its bracket, sums them over the plans with the
 * weights, and takes as its next bracket the two shifts around the number of electrons. The next call thus tells every
 * plan how the sum compared. So a plan answers with its votes in place of counts. It also rewrites the shifts, since
 * ELSI's bracket could otherwise only shrink, and ELSI stops asking once that is narrow.
 *
 * SIESTA's first call is the same as ELSI's. Counts are therefore literal until a caller has narrowed its bracket
 * exactly as ELSI does. */
#pragma once

#include "c_pexsi_interface.h"
#include "filling_curve.h"

typedef enum { ROUND_NONE, ROUND_LITERAL, ROUND_IDLE, ROUND_BALLOT } RoundKind;

/* Start from zeros. */
typedef struct {
  bool is_elsi;
  RoundKind last;        /* since the matrices were loaded */
  double first, spacing; /* of the shifts that the last round left with the caller */
  int shifts;
  Ballot ballot;
  FillingCurve curve;
  double vote[BALLOT_SIZE]; /* in the last ballot */
} Rounds;

/* One call for counts. */
typedef struct {
  const PPEXSIOptions *options;
  int count;
  double *shifts, *below;
} Round;

/* Takes in what the call shows, and returns how to answer it. For a ballot, set the rounds' votes next. */
RoundKind RoundsOpen(Rounds *rounds, const Round *round, Outcome *outcome);

/* Answers an idle round or a ballot, for a plan with this many levels. */
void RoundsAnswer(Rounds *rounds, RoundKind kind, const Round *round, int levels);

/* Takes in the result of the last round, from the bracket with which ELSI asks for matrices. Returns whether there has
 * been a search since the matrices were loaded. */
bool RoundsClose(Rounds *rounds, const PPEXSIOptions *options, Outcome *outcome);
