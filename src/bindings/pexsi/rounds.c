#include "rounds.h"

#include <float.h>
#include <math.h>

/* Whether this is one of the last round's shifts, and which. */
static bool FindShift(const Rounds *rounds, double energy, int *index)
{
  const double place = (energy - rounds->first) / rounds->spacing;
  if (!(place > -0.5 && place < rounds->shifts - 0.5)) return false;
  *index = (int)round(place);
  return fabs(place - *index) < 1e-9;
}

static bool HasShapeOfElsi(const Round *round)
{
  const PPEXSIOptions *options = round->options;
  const double spacing = (options->muMax0 - options->muMin0) / fmax(round->count - 1, 1);
  bool has_shape = round->count > BALLOT_SIZE && spacing > 0 && options->temperature > 0 &&
                   options->ordering == (options->npSymbFact == 1);
  for (int i = 0; has_shape && i < round->count; i++)
    has_shape = fabs(round->shifts[i] - (options->muMin0 + i * spacing)) < 1e-9 * spacing;
  return has_shape;
}

/* ELSI's bracket is the shifts too_low - 1 and too_low + 1, from 0, as far as they exist. */
static void Hear(Rounds *rounds, const PPEXSIOptions *options, Outcome *outcome)
{
  int low, high;
  if (!FindShift(rounds, options->muMin0, &low) || !FindShift(rounds, options->muMax0, &high) ||
      (rounds->last == ROUND_BALLOT && (high <= low || high > low + 3 || low >= BALLOT_SIZE)))
    OutcomeFail(outcome, FP_ARRAYS_INPUT,
                "The caller began its search for mu as ELSI 2.9 does, and went on otherwise. Set FERMIPOLE_OPTIONS to "
                "-weights with the weight of each spin and k-point, or to -literal");
  else if (rounds->last == ROUND_BALLOT)
    BallotHear(&rounds->ballot, high == 1 ? 0 : low + 1);
}

RoundKind RoundsOpen(Rounds *rounds, const Round *round, Outcome *outcome)
{
  const PPEXSIOptions *options = round->options;
  const bool has_shape = HasShapeOfElsi(round);
  int low, high;
  if (rounds->last >= ROUND_IDLE) {
    Hear(rounds, options, outcome);
  } else if (has_shape && rounds->is_elsi) {
    BallotRestart(&rounds->ballot, options->temperature);
  } else if (has_shape && rounds->last == ROUND_LITERAL && FindShift(rounds, options->muMin0, &low) &&
             FindShift(rounds, options->muMax0, &high) && high - low < rounds->shifts - 1) {
    rounds->is_elsi = true;
    BallotStart(&rounds->ballot, options->temperature, options->muMin0, options->muMax0);
  } else {
    rounds->last = has_shape ? ROUND_LITERAL : ROUND_NONE;
    rounds->first = options->muMin0, rounds->shifts = round->count;
    rounds->spacing = (options->muMax0 - options->muMin0) / fmax(round->count - 1, 1);
    return ROUND_LITERAL;
  }
  if (rounds->last < ROUND_IDLE) rounds->curve = (FillingCurve){0};
  /* ELSI averages counts that are 3 kT apart. Unless those are neighbours, the round only widens the bracket. */
  const bool is_wide = (options->muMax0 - options->muMin0) / (round->count - 1) > 3.001 * options->temperature;
  return is_wide && rounds->ballot.stage != BALLOT_DECIDED ? ROUND_BALLOT : ROUND_IDLE;
}

void RoundsAnswer(Rounds *rounds, RoundKind kind, const Round *round, int levels)
{
  const PPEXSIOptions *options = round->options;
  const Ballot *ballot = &rounds->ballot;
  const int middle = BALLOT_SIZE / 2 + 1;
  double *vote = rounds->vote;
  /* The votes must rise in spite of their errors and of the rounding in ELSI's sums. */
  for (int i = 1; kind == ROUND_BALLOT && i < BALLOT_SIZE; i++) vote[i] = fmax(vote[i], vote[i - 1]);
  for (int i = 0; kind == ROUND_BALLOT && i < BALLOT_SIZE; i++)
    vote[i] += (i - ballot->favourite) * 64 * DBL_EPSILON * levels;

  /* The mean of each two neighbours is a vote. A decided ballot centres the bracket on mu. */
  round->below[0] = kind == ROUND_BALLOT ? vote[0] : 0;
  for (int i = 0; i + 1 < round->count; i++) {
    const bool is_low = kind == ROUND_IDLE && (i < middle || ballot->stage != BALLOT_DECIDED);
    const double mean = kind == ROUND_BALLOT && i < BALLOT_SIZE ? vote[i] : is_low ? 0 : 2.0 * levels;
    round->below[i + 1] = 2 * mean - round->below[i];
  }

  /* So wide that, after ELSI's points have cut it, the bracket still gives a new plan its literal round and more. */
  rounds->spacing = fmax(options->nPoints + 1, 2) * round->count *
                    fmax(2 * round->count * options->temperature, options->muInertiaTolerance);
  rounds->first = ballot->mu - middle * rounds->spacing;
  rounds->shifts = round->count;
  rounds->last = kind;
  for (int i = 0; i < round->count; i++) round->shifts[i] = rounds->first + i * rounds->spacing;
}

bool RoundsClose(Rounds *rounds, const PPEXSIOptions *options, Outcome *outcome)
{
  const bool has_searched = rounds->last >= ROUND_IDLE;
  if (has_searched) Hear(rounds, options, outcome);
  rounds->last = ROUND_NONE;
  return has_searched;
}
