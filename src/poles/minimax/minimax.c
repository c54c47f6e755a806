/* Chooses among a constant, Zolotarev's closed form, and Remez's iteration with and without the gap. */
#include "poles/minimax/minimax.h"

#include "poles/base/builder.h"
#include "poles/base/measure.h"
#include "poles/base/sample.h"
#include "poles/minimax/degree.h"
#include "poles/minimax/plateau.h"
#include "poles/minimax/zolotarev.h"

#include <float.h>
#include <math.h>

enum { MOST_ZOLOTAREV_POLES = 511, COVERS = 12 };

/* A gap narrower than this lies between two extrema of the gapless error and saves nothing. */
static const double least_useful_gap = 1.5;
/* On a narrower range the error of one pole is too small for the iteration to see. */
static const double least_width = 0.02;
/* Beyond this |x|, f differs from the step by less than rounding. */
static const double saturation = 40;

/* The best expansion so far, if `found`. */
typedef struct {
  const PoleRequest *request;
  PoleExpansion best;
  bool found, out_of_memory;
} Contest;

/* Takes over the candidate, which a builder returned with `status`. Returns whether it met the request. */
static bool Enter(Contest *contest, PoleStatus status, PoleExpansion *candidate)
{
  const PoleRequest *request = contest->request;
  const PoleExpansion *best = &contest->best;
  const bool valid = !status && candidate->error <= (request->count ? DBL_MAX : request->tolerance);
  const bool by_error = request->count || candidate->count == best->count;
  contest->out_of_memory |= status == POLE_NO_MEMORY;
  if (valid && (!contest->found || (by_error ? candidate->error < best->error : candidate->count < best->count))) {
    PoleExpansionDestroy(&contest->best);
    contest->best = *candidate;
    contest->found = true;
  } else {
    PoleExpansionDestroy(candidate);
  }
  return valid;
}

/* The most poles with which a candidate can still win. */
static int PolesToBeat(const Contest *contest)
{
  if (contest->request->count) return contest->request->count;
  return contest->found ? contest->best.count - 1 : POLE_MOST_POLES;
}

/* Prefers an exact 0 or 1, so that an empty or a full system is exactly that. */
static void TryConstant(Contest *contest)
{
  const PoleRequest *request = contest->request;
  PoleInterval interval[2];
  const int last = PoleDomainIntervals(&request->domain, interval) - 1;
  const double most = PoleOccupation(&request->domain, interval[0].lower);
  const double least = PoleOccupation(&request->domain, interval[last].upper);
  const double tolerance = request->count ? DBL_EPSILON : request->tolerance;
  PoleExpansion candidate;
  PoleStatus status = PoleExpansionAllocate(&candidate, POLE_MINIMAX, 0);
  if (!status) {
    if (!request->decaying && most > tolerance) candidate.constant = 1 - least <= tolerance ? 1 : (most + least) / 2;
    status = PoleExpansionMeasure(&candidate, &request->domain);
  }
  Enter(contest, status, &candidate);
}

/* Returns whether the gap is so wide that allowing for the temperature could gain nothing. */
static bool TryZolotarev(Contest *contest)
{
  const PoleRequest *request = contest->request;
  const double thermal = PoleOccupation(&request->domain, ZolotarevGap(&request->domain));
  if (!request->count && thermal > 4 * request->tolerance) return false;
  PoleExpansion candidate;
  const PoleStatus status =
      request->count ? ZolotarevBuild(request, request->count, &candidate)
                     : PoleSmallestSize(request, ZolotarevBuild, POLE_BISECT, MOST_ZOLOTAREV_POLES, &candidate);
  const double error = fmax(candidate.error, request->count ? 0 : request->tolerance);
  const bool two_sided = request->domain.lower < 0 && request->domain.upper > 0;
  const bool cold = PoleOccupation(&request->domain, PoleDomainNearest(&request->domain)) < error / 100;
  return Enter(contest, status, &candidate) && two_sided && cold;
}

/* Without a constant, a range that ends sooner above mu than below it has a best approximation with real poles. */
static PoleDomain Cover(const PoleRequest *request, PoleDomain domain)
{
  if (request->decaying) domain.upper = fmax(domain.upper, -domain.lower);
  return domain;
}

static void TryGapped(Contest *contest)
{
  const PoleRequest *request = contest->request;
  PoleDomain cover = Cover(request, request->domain);
  cover.gap = fmin(cover.gap, saturation);
  if (cover.gap < least_useful_gap || fmin(-cover.lower, cover.upper) < 1.1 * cover.gap) return;
  PoleExpansion candidate;
  bool broke_down;
  if (PolesToBeat(contest) > 0)
    Enter(contest, BestOfLeastDegree(request, &cover, PolesToBeat(contest), &candidate, &broke_down), &candidate);
}

/* The iteration breaks down where the error is lost in rounding or a pole turns real, and a wider range cures both. */
static void TryGapless(Contest *contest)
{
  const PoleRequest *request = contest->request;
  PoleInterval interval[2];
  const int last = PoleDomainIntervals(&request->domain, interval) - 1;
  PoleDomain cover = Cover(request, (PoleDomain){interval[0].lower, interval[last].upper, 0, false});
  double margin = fmax(0, least_width - (cover.upper - cover.lower)) / 2;
  for (int attempt = 0; attempt < COVERS && PolesToBeat(contest) > 0; attempt++) {
    cover.lower -= margin;
    cover.upper += margin;
    PoleExpansion candidate;
    bool broke_down;
    const PoleStatus status = BestOfLeastDegree(request, &cover, PolesToBeat(contest), &candidate, &broke_down);
    if (Enter(contest, status, &candidate) || !broke_down) return;
    margin = fmin((cover.upper - cover.lower) / 2, 1 + fmin(fabs(cover.lower), fabs(cover.upper)) / 8);
  }
}

static void TryAll(Contest *contest)
{
  TryConstant(contest);
  if (contest->found && (contest->request->count ? contest->best.error <= DBL_EPSILON : !contest->best.count)) return;
  if (TryZolotarev(contest) || contest->request->domain.zero_temperature) return;
  TryGapped(contest);
  TryGapless(contest);
}

/* With a constant, the shorter side of the range sets the count. When that is the upper side, it pays to build the
 * constant from a few more poles. */
static void TryPlateau(Contest *contest)
{
  const PoleRequest *request = contest->request;
  if (!request->decaying || request->count || request->domain.upper > -request->domain.lower / 2) return;
  PoleRequest relaxed = *request;
  relaxed.decaying = false;
  relaxed.tolerance *= 0.9;
  Contest inner = {.request = &relaxed};
  TryAll(&inner);
  contest->out_of_memory |= inner.out_of_memory;
  if (inner.found) Enter(contest, PlateauReplaceConstant(request, &inner.best), &inner.best);
}

static PoleStatus Pad(const PoleRequest *request, const PoleExpansion *shorter, PoleExpansion *expansion)
{
  const PoleStatus status = PoleExpansionAllocate(expansion, POLE_MINIMAX, request->count);
  if (status) return status;
  const double height = fmax(PoleDomainFarthest(&request->domain), !request->domain.zero_temperature);
  for (int j = 0; j < request->count; j++) {
    expansion->pole[j] = j < shorter->count ? shorter->pole[j] : I * height * (1 + (double)j / request->count);
    expansion->weight[j] = j < shorter->count ? shorter->weight[j] : 0;
  }
  expansion->constant = shorter->constant;
  expansion->error = shorter->error;
  return POLE_OK;
}

PoleStatus MinimaxCreate(const PoleRequest *request, PoleExpansion *expansion)
{
  Contest contest = {.request = request};
  TryPlateau(&contest);
  TryAll(&contest);
  PoleStatus status = POLE_OK;
  if (contest.out_of_memory)
    status = PoleRefuse(expansion, POLE_NO_MEMORY, "no memory to make the minimax poles");
  else if (!contest.found)
    status = PoleRefuse(expansion, POLE_NOT_REACHED, "the minimax poles could not be made");
  else if (request->count)
    status = Pad(request, &contest.best, expansion);
  else {
    *expansion = contest.best;
    return POLE_OK;
  }
  PoleExpansionDestroy(&contest.best);
  return status;
}
