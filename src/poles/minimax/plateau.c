#include "poles/minimax/plateau.h"

#include "poles/base/builder.h"
#include "poles/base/low_pass.h"
#include "poles/base/measure.h"

#include <math.h>

/* In half widths of the range. The energy density matrix loses this factor to cancellation. */
static const double farthest_pole = 200;

static LowPass FilterOver(const PoleDomain *domain, double ripple)
{
  const double middle = (domain->lower + domain->upper) / 2;
  const double half_width =
      fmax((domain->upper - domain->lower) / 2, fmax(fabs(middle), !domain->zero_temperature) / 100);
  return LowPassCreate(middle, half_width, ripple, farthest_pole);
}

PoleStatus PlateauReplaceConstant(const PoleRequest *request, PoleExpansion *expansion)
{
  if (expansion->constant == 0) return POLE_OK;
  const double ripple = fmin(0.1, (request->tolerance - expansion->error) / fabs(expansion->constant) / 2);
  if (!(ripple > 0)) return PoleRefuse(expansion, POLE_NOT_REACHED, "the tolerance leaves no room for more error");
  const LowPass filter = FilterOver(&request->domain, ripple);
  PoleExpansion shorter = *expansion;
  PoleStatus status = PoleExpansionAllocate(expansion, shorter.family, shorter.count + filter.count);
  if (!status) {
    for (int j = 0; j < shorter.count; j++) PoleExpansionSetTerm(expansion, j, shorter.pole[j], shorter.weight[j]);
    for (int j = 0; j < filter.count; j++) {
      double complex pole, weight;
      LowPassTerm(&filter, j, &pole, &weight);
      PoleExpansionSetTerm(expansion, shorter.count + j, pole, shorter.constant * weight);
    }
    status = PoleExpansionMeasure(expansion, &request->domain);
  }
  PoleExpansionDestroy(&shorter);
  return status;
}
