#include "poles/minimax/moebius.h"

#include <math.h>

Moebius MoebiusAboutGap(double lower, double upper, double gap)
{
  const double below = atanh(gap / -lower), above = atanh(gap / upper);
  return (Moebius){true, 0, gap, tanh((below - above) / 2), tanh((below + above) / 2)};
}

static Moebius MoebiusWithoutGap(double lower, double upper, double height)
{
  const double centre = fmin(fmax(0, lower), upper);
  const double below = atan2(height, centre - lower), above = atan2(height, upper - centre);
  return (Moebius){false, centre, height, tan((above - below) / 2), tan((below + above) / 2)};
}

static double Bend(const Moebius *map)
{
  return map->gapped ? -map->skew : map->skew;
}

double complex MoebiusToDomain(const Moebius *map, double complex eta)
{
  return map->centre + map->scale * (eta - map->skew) / (1 + Bend(map) * eta);
}

Chart ChartOfDomain(const PoleDomain *domain, double height)
{
  Chart chart = {.u = {{-1, 1}}};
  chart.pieces = PoleDomainIntervals(domain, chart.x);
  if (chart.pieces == 1) {
    chart.map = MoebiusWithoutGap(domain->lower, domain->upper, height);
    chart.rate = asinh(2 / chart.map.k);
    return chart;
  }
  chart.map = MoebiusAboutGap(domain->lower, domain->upper, domain->gap);
  chart.rate = acosh((1 + sqrt(1 - chart.map.k * chart.map.k)) / chart.map.k);
  chart.u[0] = (PoleInterval){-2, -1};
  chart.u[1] = (PoleInterval){1, 2};
  return chart;
}

/* k eta = 2 v / (1 + v^2) is exponential in u, as the poles are, and quadratic at the ends, as a cosine is. */
double ChartToDomain(const Chart *chart, double u)
{
  const Moebius *map = &chart->map;
  const int piece = map->gapped && u > 0;
  const PoleInterval x = chart->x[piece];
  if (u <= chart->u[piece].lower) return x.lower;
  if (u >= chart->u[piece].upper) return x.upper;
  const double v = map->gapped ? copysign(cosh(chart->rate * (fabs(u) - 1)) / cosh(chart->rate), u)
                               : sinh(chart->rate * u) * map->k / 2;
  const double eta = 2 * v / (1 + v * v) / map->k, denominator = 1 + Bend(map) * eta;
  if (denominator <= 0) return u < 0 ? x.lower : x.upper;
  return fmin(fmax(map->centre + map->scale * (eta - map->skew) / denominator, x.lower), x.upper);
}

double complex ChartPoleFor(const Chart *chart, double u)
{
  const double depth = fabs(u) - chart->map.gapped, phase = chart->rate * depth;
  const double height = chart->map.gapped ? sinh(phase) : cosh(phase);
  return MoebiusToDomain(&chart->map, I * height / sqrt(1 - depth * depth * depth * depth * 0.99));
}
