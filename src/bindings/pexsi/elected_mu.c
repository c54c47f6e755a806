#include "elected_mu.h"

#include <math.h>
#include <stdlib.h>

/* Of an occupation, through the uncertainty in mu, unless the solver's own error is larger. */
static const double MOST_ERROR = 1e-6;

static void Refuse(Call *call, const char *cause)
{
  OutcomeFail(&call->outcome, FP_ARRAYS_NUMERICAL,
              "The plans of ELSI's spins and k-points cannot agree on mu: %s, or set FERMIPOLE_OPTIONS to -weights "
              "with the weight of each, as in -weights 1/3,2/3",
              cause);
}

/* ELSI takes a point as it is if its count is within the tolerance. This much more, which all plans add, keeps it from
 * doing so in a gap. It is too little to move the count where it is zero, between two close energies. */
static double Tilt(const Call *call, double point_mu)
{
  const PPEXSIOptions *options = &call->options;
  const double spacing = (options->muMax0 - options->muMin0) / (options->nPoints + 1);
  return fmax(100 * options->numElectronPEXSITolerance, 1e-5) * (point_mu - call->plan->rounds.ballot.mu) / spacing;
}

/* Every point has the same matrices, so the counts only set the mu that ELSI reports. */
static void AnswerWithOneSolve(Call *call, double point_mu, double *electrons)
{
  if (CallSolve(call, &call->plan->rounds.ballot.mu, true)) return;
  /* With one point ELSI scales each plan's matrices by the whole target over that plan's own count. */
  *electrons = call->options.nPoints == 1 ? call->target : call->plan->results.electrons + 1e12 * Tilt(call, point_mu);
}

static void Extend(const HostPlan *plan, const double *from, double *through, double stride)
{
  for (size_t k = 0; k < (size_t)plan->width * plan->block.entries; k++)
    through[k] = from[k] + stride * (through[k] - from[k]);
}

/* A solve corrects the vote by no more than the ballot's slack allows. Any more is its own error. */
static double Corrected(double vote, double solved, double rise)
{
  return fmin(fmax(solved, vote - rise / 10), vote + rise / 10);
}

/* Everything is put on the straight line through the two energies around mu. ELSI's interpolation between its points,
 * however far apart, is then one between those two. */
static void AnswerWithLine(Call *call, double point_mu, double *electrons)
{
  HostPlan *plan = call->plan;
  const Ballot *ballot = &plan->rounds.ballot;
  if (CallSolve(call, &ballot->cell_low, true)) return;
  const HostResults low = plan->results;
  plan->results = (HostResults){0};
  if (CallSolve(call, &ballot->cell_high, true)) {
    plan->results = low;
    return;
  }
  const double *vote = plan->rounds.vote + ballot->cell, spin = call->options.spin;
  const double stride = (point_mu - ballot->cell_low) / (ballot->cell_high - ballot->cell_low);
  HostResults *results = &plan->results;
  const double first = Corrected(spin * vote[0], low.electrons, spin * (vote[1] - vote[0]));
  const double second = Corrected(spin * vote[1], results->electrons, spin * (vote[1] - vote[0]));
  *electrons = first + stride * (second - first) + Tilt(call, point_mu);
  Extend(plan, low.density, results->density, stride);
  Extend(plan, low.energy, results->energy, stride);
  free(low.energy);
  results->band_energy = low.band_energy + stride * (results->band_energy - low.band_energy);
  results->free_energy = low.free_energy + stride * (results->free_energy - low.free_energy);
  results->true_density = low.density, results->electrons = low.electrons;
}

/* No occupation changes over the cell by more than their sum, or than a quarter for each kT. */
static double ErrorOfCell(const Call *call)
{
  const Rounds *rounds = &call->plan->rounds;
  const Ballot *ballot = &rounds->ballot;
  const double width = (ballot->cell_high - ballot->cell_low) / ballot->kT;
  const double change = fmin(rounds->vote[ballot->cell + 1] - rounds->vote[ballot->cell], width / 4);
  return call->options.nPoints == 1 ? change : change * fmin(width / 8, 1);
}

void SolveAtElectedMu(Call *call, bool is_elsi, double point_mu, double *electrons)
{
  HostPlan *plan = call->plan;
  const Ballot *ballot = &plan->rounds.ballot;
  const bool has_searched = RoundsClose(&plan->rounds, &call->options, &call->outcome);
  const bool is_decided = ballot->stage == BALLOT_DECIDED, has_one_point = call->options.nPoints == 1;
  if (!has_searched || !is_elsi || ballot->kT != call->options.temperature)
    Refuse(call, "it asked for too few inertia counts. Start it on a wide bracket, such as its own -10 to 10");
  else if (!is_decided && ballot->cell < 0)
    Refuse(call, "ten rounds of counts did not find it. Check the number of electrons, raise the temperature");
  if (call->outcome.status) return;

  if (is_decided || has_one_point)
    AnswerWithOneSolve(call, point_mu, electrons);
  else
    AnswerWithLine(call, point_mu, electrons);
  if (!is_decided && ErrorOfCell(call) > fmax(MOST_ERROR, plan->results.error_bound))
    Refuse(call, has_one_point ? "one point is too few. Use two"
                               : "ten rounds of counts left it too uncertain. Raise the temperature");
  ResultsSetFreeEnergyRatio(&plan->results, point_mu * call->target);
}
