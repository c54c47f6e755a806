#include "poles/frame.h"

#include <math.h>

Frame FrameAboutGap(double lower, double upper, double gap)
{
  const double below = atanh(gap / -lower), above = atanh(gap / upper);
  return (Frame){true, 0, gap, tanh((below - above) / 2), tanh((below + above) / 2)};
}

static Frame FrameWithoutGap(double lower, double upper, double height)
{
  const double centre = fmin(fmax(0, lower), upper);
  const double below = atan2(height, centre - lower), above = atan2(height, upper - centre);
  return (Frame){false, centre, height, tan((above - below) / 2), tan((below + above) / 2)};
}

static double Bend(const Frame *frame)
{
  return frame->gapped ? -frame->skew : frame->skew;
}

double complex FrameToDomain(const Frame *frame, double complex eta)
{
  return frame->centre + frame->scale * (eta - frame->skew) / (1 + Bend(frame) * eta);
}

Chart ChartOfDomain(const PoleDomain *domain, double height)
{
  Chart chart = {.u = {{-1, 1}}};
  chart.pieces = PoleDomainIntervals(domain, chart.x);
  if (chart.pieces == 1) {
    chart.frame = FrameWithoutGap(domain->lower, domain->upper, height);
    chart.rate = asinh(2 / chart.frame.k);
    return chart;
  }
  chart.frame = FrameAboutGap(domain->lower, domain->upper, domain->gap);
  chart.rate = acosh((1 + sqrt(1 - chart.frame.k * chart.frame.k)) / chart.frame.k);
  chart.u[0] = (PoleInterval){-2, -1};
  chart.u[1] = (PoleInterval){1, 2};
  return chart;
}

/* k eta = 2 v / (1 + v^2) is exponential in u, as the poles are, and quadratic at the ends, as a cosine is. */
double ChartToDomain(const Chart *chart, double u)
{
  const Frame *frame = &chart->frame;
  const int piece = frame->gapped && u > 0;
  const PoleInterval x = chart->x[piece];
  if (u <= chart->u[piece].lower) return x.lower;
  if (u >= chart->u[piece].upper) return x.upper;
  const double v = frame->gapped ? copysign(cosh(chart->rate * (fabs(u) - 1)) / cosh(chart->rate), u)
                                 : sinh(chart->rate * u) * frame->k / 2;
  const double eta = 2 * v / (1 + v * v) / frame->k, denominator = 1 + Bend(frame) * eta;
  if (denominator <= 0) return u < 0 ? x.lower : x.upper;
  return fmin(fmax(frame->centre + frame->scale * (eta - frame->skew) / denominator, x.lower), x.upper);
}

double complex ChartPoleFor(const Chart *chart, double u)
{
  const double depth = fabs(u) - chart->frame.gapped, phase = chart->rate * depth;
  const double height = chart->frame.gapped ? sinh(phase) : cosh(phase);
  return FrameToDomain(&chart->frame, I * height / sqrt(1 - depth * depth * depth * depth * 0.99));
}
