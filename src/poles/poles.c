/* Checks a request and hands it to its family. */
#include "poles/poles.h"

#include "poles/base/builder.h"
#include "poles/base/sample.h"
#include "poles/minimax/minimax.h"
#include "poles/rules/contour.h"
#include "poles/rules/matsubara.h"
#include "poles/rules/multipole.h"

#include <math.h>

/* Squares of x, and their ratios, must stay within the range of a double. */
static const double largest_x = 1e50, smallest_gap = 1e-50;

static PoleStatus CheckRequest(const PoleRequest *request, PoleExpansion *expansion)
{
  const PoleDomain *domain = &request->domain;
  const PoleFamily family = request->family;
  PoleInterval interval[2];
  if (!PoleFamilyName(family)) return PoleRefuse(expansion, POLE_BAD_REQUEST, "there is no pole family %d", family);
  if (!(domain->lower <= domain->upper && PoleDomainFarthest(domain) <= largest_x && domain->gap >= 0))
    return PoleRefuse(expansion, POLE_BAD_REQUEST,
                      "the range [%g, %g] of beta (e - mu) must be ordered and within %g, and the gap %g not negative",
                      domain->lower, domain->upper, largest_x, domain->gap);
  if (!PoleDomainIntervals(domain, interval))
    return PoleRefuse(expansion, POLE_BAD_REQUEST, "the gap covers the whole spectrum; give a smaller -gap");
  if (request->count < 0 || request->count > POLE_MOST_POLES)
    return PoleRefuse(expansion, POLE_BAD_REQUEST, "-npoles must be from 1 to %d, not %d", POLE_MOST_POLES,
                      request->count);
  if (!request->count && !(request->tolerance > 0 && request->tolerance < 1))
    return PoleRefuse(expansion, POLE_BAD_REQUEST, "-tol must be between 0 and 1, not %g", request->tolerance);
  if (!domain->zero_temperature) return POLE_OK;
  if (family == POLE_CONTOUR || family >= POLE_MULTIPOLE)
    return PoleRefuse(expansion, POLE_BAD_REQUEST,
                      "-poles %s needs a temperature above zero; at -kT 0 use auto, minimax or contour-zero",
                      PoleFamilyName(family));
  if (PoleDomainNearest(domain) < smallest_gap)
    return PoleRefuse(expansion, POLE_BAD_REQUEST,
                      "-kT 0 needs a gap between mu and the spectrum; give -gap, or a temperature above zero");
  return POLE_OK;
}

/* The contour rule that does best. Those that cannot serve the domain or the count refuse, and drop out. */
static PoleStatus BestContour(const PoleRequest *request, PoleExpansion *expansion)
{
  const bool step = request->domain.zero_temperature;
  PoleRequest rule = *request;
  rule.family = step ? POLE_CONTOUR_ZERO : POLE_CONTOUR;
  PoleStatus status = ContourCreate(&rule, expansion);
  for (rule.family = POLE_CONTOUR_GAPPED; !step && rule.family <= POLE_CONTOUR_ZERO; rule.family++) {
    PoleExpansion other = {0};
    if (ContourCreate(&rule, &other)) continue;
    if (status || (request->count ? other.error < expansion->error : other.count < expansion->count)) {
      PoleExpansionDestroy(expansion);
      *expansion = other;
      status = POLE_OK;
    } else {
      PoleExpansionDestroy(&other);
    }
  }
  return status;
}

/* No rule of the same count beats a best approximation, so `auto` need not build the others to compare. */
static PoleStatus MinimaxOrContour(const PoleRequest *request, PoleExpansion *expansion)
{
  PoleStatus status = MinimaxCreate(request, expansion);
  if (status != POLE_NOT_REACHED) return status;
  status = BestContour(request, expansion);
  expansion->fell_back = !status;
  if (status != POLE_NOT_REACHED) return status;
  return PoleRefuse(expansion, status, "no poles reach an error of %.1e in double precision; raise -tol",
                    request->tolerance);
}

PoleStatus PoleExpansionCreate(const PoleRequest *request, PoleExpansion *expansion)
{
  *expansion = (PoleExpansion){0};
  const PoleStatus status = CheckRequest(request, expansion);
  if (status) return status;
  if (request->family <= POLE_MINIMAX) return MinimaxOrContour(request, expansion);
  if (request->family <= POLE_CONTOUR_ZERO) return ContourCreate(request, expansion);
  if (request->decaying)
    return PoleRefuse(expansion, POLE_BAD_REQUEST, "-poles %s does not work with an overlap; use auto or contour",
                      PoleFamilyName(request->family));
  return request->family == POLE_MATSUBARA ? MatsubaraCreate(request, expansion) : MultipoleCreate(request, expansion);
}
