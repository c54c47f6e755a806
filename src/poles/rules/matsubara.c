#include "poles/rules/matsubara.h"

#include "poles/base/builder.h"
#include "poles/base/measure.h"
#include "poles/base/sample.h"

#include <gsl/gsl_sf_psi.h>
#include <math.h>
#include <stdlib.h>

/* The tail's coefficients fall by a factor of 2.8 or more each, so those beyond this are far below rounding. */
enum { TAIL_NODES = 48 };

void MatsubaraSetTerms(PoleExpansion *expansion, int count)
{
  expansion->constant = 0.5;
  for (int j = 0; j < count; j++) PoleExpansionSetTerm(expansion, j, I * M_PI * (2 * j + 1), -2);
}

/* GSL reports no error in the right half plane. */
static double Remainder(double skipped, double x)
{
  gsl_sf_result real, imaginary;
  gsl_sf_complex_psi_e(skipped + 0.5, x / (2 * M_PI), &real, &imaginary);
  return -imaginary.val / M_PI;
}

PoleStatus MatsubaraSetTail(PoleExpansion *expansion, const PoleDomain *domain, double skipped, double accuracy)
{
  double *tail = expansion->tail = calloc(TAIL_NODES, sizeof *tail);
  if (!tail) return PoleRefuse(expansion, POLE_NO_MEMORY, "no memory for the tail");
  const double middle = (domain->lower + domain->upper) / 2, half_width = (domain->upper - domain->lower) / 2;
  for (int node = 0; node < TAIL_NODES; node++) {
    const double unit = M_PI / (2 * TAIL_NODES),
                 value = Remainder(skipped, middle + half_width * cos(unit * (2 * node + 1)));
    for (int k = 0; k < TAIL_NODES; k++)
      tail[k] += (k ? 2 : 1) * value * cos(unit * (k * (2 * node + 1) % (4 * TAIL_NODES))) / TAIL_NODES;
  }
  int terms = half_width > 0 ? TAIL_NODES : 1;
  for (double dropped = 0; terms > 1 && dropped + fabs(tail[terms - 1]) <= accuracy; terms--)
    dropped += fabs(tail[terms - 1]);
  expansion->tail_terms = terms;
  return POLE_OK;
}

static PoleStatus Build(const PoleRequest *request, int count, PoleExpansion *expansion)
{
  const PoleStatus status = PoleExpansionAllocate(expansion, POLE_MATSUBARA, count);
  if (status) return status;
  MatsubaraSetTerms(expansion, count);
  return PoleExpansionMeasure(expansion, &request->domain);
}

PoleStatus MatsubaraCreate(const PoleRequest *request, PoleExpansion *expansion)
{
  if (request->count) return Build(request, request->count, expansion);
  const PoleStatus status = PoleSmallestSize(request, Build, POLE_BISECT, POLE_MOST_POLES, expansion);
  if (status != POLE_NOT_REACHED) return status;
  /* The remainder after M terms is about arctan(x / (2 pi M)) / pi. */
  const double needed = PoleDomainFarthest(&request->domain) / (2 * M_PI * tan(M_PI * request->tolerance));
  return PoleRefuse(expansion, status,
                    "the matsubara sum needs about %.1e poles for this -tol, and the limit is %d; give -npoles instead",
                    needed, POLE_MOST_POLES);
}
