/* The Chebyshev filter 1 / (1 + ripple T_2m(t)) is within ripple / (1 - ripple) of 1 on [-1, 1], vanishes at
 * infinity and has m poles above the real axis. */
#include "poles/minimax/plateau.h"

#include "poles/base/builder.h"
#include "poles/base/measure.h"

#include <math.h>

/* In half widths of the range. The energy density matrix loses this factor to cancellation. */
static const double farthest_pole = 200;

static void SetFilter(const PoleDomain *domain, double constant, double ripple, int first, PoleExpansion *expansion)
{
  const int degree = 2 * (expansion->count - first);
  const double middle = (domain->lower + domain->upper) / 2;
  const double half_width =
      fmax((domain->upper - domain->lower) / 2, fmax(fabs(middle), !domain->zero_temperature) / 100);
  for (int j = 0; j < degree / 2; j++) {
    const double complex angle = (M_PI * (2 * j + 1) + I * acosh(1 / ripple)) / degree;
    const double complex residue = csin(angle) / (ripple * degree * csin(degree * angle));
    PoleExpansionSetTerm(expansion, first + j, middle + half_width * ccos(angle), 2 * constant * half_width * residue);
  }
}

PoleStatus PlateauReplaceConstant(const PoleRequest *request, PoleExpansion *expansion)
{
  if (expansion->constant == 0) return POLE_OK;
  const double ripple = fmin(0.1, (request->tolerance - expansion->error) / fabs(expansion->constant) / 2);
  if (!(ripple > 0)) return PoleRefuse(expansion, POLE_NOT_REACHED, "the tolerance leaves no room for more error");
  const int added = (int)ceil(acosh(1 / ripple) / (2 * acosh(farthest_pole)));
  PoleExpansion shorter = *expansion;
  PoleStatus status = PoleExpansionAllocate(expansion, shorter.family, shorter.count + added);
  if (!status) {
    for (int j = 0; j < shorter.count; j++) PoleExpansionSetTerm(expansion, j, shorter.pole[j], shorter.weight[j]);
    SetFilter(&request->domain, shorter.constant, ripple, shorter.count, expansion);
    status = PoleExpansionMeasure(expansion, &request->domain);
  }
  PoleExpansionDestroy(&shorter);
  return status;
}
