#include "ensemble.h"

#include <locale.h>
#include <math.h>
#include <stdlib.h>

enum { MOST_EVALUATIONS = 100 };

/* Moves past one weight and its comma. Returns NAN if there is none. */
static double ReadWeight(const char **text)
{
  char *end;
  double weight = strtod(*text, &end);
  if (*end == '/') weight /= strtod(end + 1, &end);
  if (*end && (*end != ',' || !end[1])) return NAN;
  *text = end + (*end == ',');
  return weight;
}

static void ReadWeights(const char *weights, int plans, int own, Ensemble *ensemble, Outcome *outcome)
{
  int count = 0;
  for (const char *rest = weights; *rest && !outcome->status; count++) {
    const double weight = ReadWeight(&rest);
    if (!(weight > 0 && isfinite(weight)))
      OutcomeFail(outcome, FP_ARRAYS_INPUT, "-weights takes positive numbers such as 1/3,2/3, not '%s'", weights);
    if (count == own) ensemble->weight = weight;
    ensemble->total_weight += weight;
  }
  if (count != plans)
    OutcomeFail(outcome, FP_ARRAYS_INPUT,
                "-weights lists %d, but the job has %d plans. Give one for each spin and k-point", count, plans);
  if (fabs(ensemble->total_weight - 1) > 1e-12 && fabs(ensemble->total_weight - 2) > 1e-12)
    OutcomeFail(outcome, FP_ARRAYS_INPUT,
                "-weights add up to %.13g, and must to 1 for each spin. Give them as fractions",
                ensemble->total_weight);
}

int EnsembleJoin(MPI_Comm plan, const char *weights, Ensemble *ensemble, Outcome *outcome)
{
  int rank, plans, up_to_here;
  *ensemble = (Ensemble){.is_joined = true, .mu = NAN};
  MPI_Comm_dup(MPI_COMM_WORLD, &ensemble->world);
  MPI_Comm_rank(plan, &rank);
  const int leads = rank == 0;
  MPI_Scan(&leads, &up_to_here, 1, MPI_INT, MPI_SUM, ensemble->world);
  MPI_Allreduce(&leads, &plans, 1, MPI_INT, MPI_SUM, ensemble->world);
  const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0), hosts = uselocale(plain);
  ReadWeights(weights, plans, leads ? up_to_here - 1 : -1, ensemble, outcome);
  uselocale(hosts);
  if (plain) freelocale(plain);
  return OutcomeShare(outcome, ensemble->world);
}

void EnsembleLeave(Ensemble *ensemble)
{
  if (ensemble->is_joined) MPI_Comm_free(&ensemble->world);
  ensemble->is_joined = false;
}

/* Newton's method, whose reach doubles until mu is bracketed, and which bisects when it leaves the bracket. */
int EnsembleSearch(Ensemble *ensemble, double target, double kT, double guess, FillingAt Evaluate, void *context,
                   Outcome *outcome)
{
  double mu = isnan(ensemble->mu) ? guess : ensemble->mu, low = -INFINITY, high = INFINITY, reach = 4 * kT;
  double last_miss = INFINITY;
  for (int round = 0; round < MOST_EVALUATIONS; round++) {
    const Filling own = Evaluate(context, mu);
    if (OutcomeShare(outcome, ensemble->world)) return outcome->status;
    Filling all = {ensemble->weight * own.electrons, ensemble->weight * own.error, ensemble->weight * own.slope};
    MPI_Allreduce(MPI_IN_PLACE, &all, 3, MPI_DOUBLE, MPI_SUM, ensemble->world);
    const double miss = all.electrons - target, step = -miss / all.slope;

    /* Within the count's own error, go on only while that pays: not in a gap, and not once it stops helping. */
    const bool is_futile = !(fabs(step) < 0.01 * kT) || fabs(miss) > last_miss / 2;
    if (fabs(step) <= 1e-9 * kT || (fabs(miss) <= all.error && is_futile)) {
      ensemble->mu = mu;
      return FP_ARRAYS_SUCCESS;
    }
    last_miss = fabs(miss);
    if (miss < 0)
      low = mu;
    else
      high = mu;
    mu += copysign(fmin(fabs(step), reach), -miss);
    if (!(fabs(step) < reach)) reach *= 2;
    if (mu <= low || mu >= high) mu = (low + high) / 2;
  }
  return OutcomeFail(outcome, FP_ARRAYS_NUMERICAL, "No mu gives the plans %.12g electrons. Check -weights", target);
}
