#include "ballot.h"

#include <float.h>
#include <math.h>

enum { LAST = BALLOT_SIZE - 1, MIDDLE = LAST / 2 };

/* All in kT. A bracket of NARROW leaves no occupation uncertain by more than 1e-8. */
static const double NARROW = 8e-8;
static const double COUNTED = 10, COUNT_MARGIN = 3; /* counts narrow mu this far, and usually miss it by less */
static const double FROM_LAST[BALLOT_SIZE] = {-3000, -300, -40, -6, 0, 6, 40, 300, 3000};
static const double LEAST_MOVE = 0.01, SHORT_WALK = 8;

static void Spread(Ballot *ballot, double first, double last)
{
  for (int i = 0; i <= LAST; i++) ballot->energy[i] = first + i * ((last - first) / LAST);
  ballot->favourite = MIDDLE;
}

/* Away from the one bound that is known, in steps that grow. A tie goes far, which leads away from a band's edge. */
static void Walk(Ballot *ballot, double reach, double power)
{
  const bool up = isfinite(ballot->low);
  for (int i = 0; i <= LAST; i++) {
    const double distance = reach * pow((double)i / LAST, power);
    ballot->energy[up ? i : LAST - i] = up ? ballot->low + distance : ballot->high - distance;
  }
  ballot->favourite = up ? MIDDLE + 1 : MIDDLE - 1;
}

static void Enter(Ballot *ballot, BallotStage stage, double mu, double reach)
{
  ballot->stage = stage;
  ballot->low = -INFINITY, ballot->high = INFINITY;
  ballot->mu = mu;
  ballot->cell = -1;
  Spread(ballot, mu - reach, mu + reach);
}

void BallotStart(Ballot *ballot, double kT, double low, double high)
{
  *ballot = (Ballot){.kT = kT, .last_mu = NAN, .last_move = NAN};
  Enter(ballot, BALLOT_COUNTING, (low + high) / 2, (high - low) / 2);
}

void BallotRestart(Ballot *ballot, double kT)
{
  ballot->kT = kT;
  ballot->last_move = fabs(ballot->mu - ballot->last_mu);
  ballot->last_mu = ballot->mu;
  Enter(ballot, BALLOT_COUNTING, ballot->mu, 0);
  for (int i = 0; i <= LAST; i++) ballot->energy[i] += FROM_LAST[i] * kT;
}

double BallotSlack(const Ballot *ballot, int i)
{
  if (ballot->stage != BALLOT_FILLING) return 0;
  const int left = i > 0 ? i - 1 : i, right = i < LAST ? i + 1 : i;
  return fmax(0.05 * (ballot->energy[right] - ballot->energy[left]) / (right - left), NARROW / 8 * ballot->kT);
}

static void AfterCounts(Ballot *ballot, double span)
{
  const double kT = ballot->kT, width = ballot->high - ballot->low, near = FROM_LAST[MIDDLE + 1] * kT;
  if (!isfinite(width))
    Walk(ballot, 30 * fmax(span, COUNTED * kT), 4);
  else if (width > COUNTED * kT)
    Spread(ballot, ballot->low + width / (BALLOT_SIZE + 1), ballot->high - width / (BALLOT_SIZE + 1));
  else if (ballot->low == ballot->last_mu || ballot->high == ballot->last_mu)
    Enter(ballot, BALLOT_FILLING, ballot->last_mu, fmax(fmin(4 * ballot->last_move, near), LEAST_MOVE * kT));
  else
    Enter(ballot, BALLOT_FILLING, ballot->mu, width / 2 + COUNT_MARGIN * kT);
}

static void AfterFillings(Ballot *ballot, int too_low, double span)
{
  const double kT = ballot->kT, width = ballot->high - ballot->low;
  ballot->cell = too_low > 0 && too_low <= LAST ? too_low - 1 : -1;
  if (ballot->cell >= 0) ballot->cell_low = ballot->energy[too_low - 1], ballot->cell_high = ballot->energy[too_low];
  if (!isfinite(width))
    Walk(ballot, span < SHORT_WALK * kT ? SHORT_WALK * kT : SHORT_WALK * span, 2);
  else if (width <= fmax(NARROW * kT, 64 * DBL_EPSILON * fabs(ballot->mu)))
    ballot->stage = BALLOT_DECIDED;
  else
    Spread(ballot, ballot->low, ballot->high);
}

void BallotHear(Ballot *ballot, int too_low)
{
  const double *energy = ballot->energy, span = energy[LAST] - energy[0];
  /* A ballot on fillings starts and ends on the known bounds. Only the errors of the fillings can overturn one, so that
   * bound is as good as any mu. */
  if (ballot->stage == BALLOT_FILLING &&
      ((too_low == 0 && isfinite(ballot->low)) || (too_low > LAST && isfinite(ballot->high)))) {
    ballot->mu = too_low ? ballot->high : ballot->low;
    ballot->stage = BALLOT_DECIDED;
    return;
  }
  if (too_low > 0) ballot->low = energy[too_low - 1] - BallotSlack(ballot, too_low - 1);
  if (too_low <= LAST) ballot->high = energy[too_low] + BallotSlack(ballot, too_low);
  ballot->mu = isinf(ballot->low) ? ballot->high : isinf(ballot->high) ? ballot->low : (ballot->low + ballot->high) / 2;
  if (ballot->stage == BALLOT_COUNTING)
    AfterCounts(ballot, span);
  else
    AfterFillings(ballot, too_low, span);
}
