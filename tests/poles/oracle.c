#include "oracle.h"

#include <math.h>
#include <string.h>

double RandomLogUniform(uint64_t *state, double least, double most)
{
  return least * pow(most / least, RandomUniform(state));
}

double OracleErrorAt(const PoleExpansion *expansion, const PoleDomain *domain, double x)
{
  long double sum = expansion->constant;
  for (int j = 0; j < expansion->count; j++) {
    const long double complex offset = (long double)x - expansion->pole[j];
    const long double complex inverse = conjl(offset) / creall(offset * conjl(offset));
    long double complex term = expansion->weight[j] * inverse;
    for (int order = 1; expansion->order && order < expansion->order[j]; order++)
      term *= cimag(expansion->pole[j]) * inverse;
    sum += creall(term);
  }
  const double width = domain->upper - domain->lower;
  const double angle = acos(width > 0 ? fmin(1, 2 * (x - domain->lower) / width - 1) : 0);
  for (int k = 0; k < expansion->tail_terms; k++) sum += expansion->tail[k] * cos(k * angle);
  return (double)(sum - (domain->zero_temperature ? x < 0 : (1 - tanhl(x / 2.0L)) / 2));
}

static double ErrorBetween(const PoleExpansion *expansion, const PoleDomain *domain, double from, double to, int points)
{
  if (from > to) return 0;
  const double unit = domain->zero_temperature ? fmin(fabs(from), fabs(to)) : 1;
  const double first = asinh(from / unit), last = asinh(to / unit);
  double worst = 0;
  for (int i = 0; i < points; i++) {
    const double share = (1 - cos(M_PI * i / (points - 1))) / 2;
    const double x = fmin(fmax(unit * sinh(first + share * (last - first)), from), to);
    const double error = fabs(OracleErrorAt(expansion, domain, x));
    if (isnan(error)) return INFINITY;
    worst = fmax(worst, error);
  }
  return worst;
}

double OracleError(const PoleExpansion *expansion, const PoleDomain *domain, int points)
{
  if (domain->gap == 0) return ErrorBetween(expansion, domain, domain->lower, domain->upper, points);
  return fmax(ErrorBetween(expansion, domain, domain->lower, fmin(domain->upper, -domain->gap), points),
              ErrorBetween(expansion, domain, fmax(domain->lower, domain->gap), domain->upper, points));
}

PoleExpansion CreateChecked(const PoleRequest *request)
{
  const PoleDomain *domain = &request->domain;
  PoleExpansion expansion;
  const PoleStatus status = PoleExpansionCreate(request, &expansion);
  const double error = status ? INFINITY : OracleError(&expansion, domain, 1500);
  const bool met =
      request->count ? expansion.count == request->count : fmax(error, expansion.error) <= request->tolerance;
  /* The measured error is the maximum: no point is above it but for rounding, and the grid comes close to it. */
  const bool measured = error <= expansion.error * (1 + 1e-6) + 1e-15 && expansion.error <= 1.2 * error + 1e-14;
  if (status || !met || !measured)
    fail_msg("family %d on [%.17g, %.17g], gap %.17g, cold %d, tol %.17g, count %d, decaying %d: %d poles, error %g, "
             "measured %g %s",
             request->family, domain->lower, domain->upper, domain->gap, domain->zero_temperature, request->tolerance,
             request->count, request->decaying, expansion.count, error, expansion.error, expansion.refusal);
  for (int j = 0; j < expansion.count; j++) assert_true(cimag(expansion.pole[j]) > 0);
  if (request->decaying) assert_true(expansion.constant == 0 && expansion.tail_terms == 0);
  if (!expansion.fell_back) assert_int_equal(expansion.family, request->family ? request->family : POLE_MINIMAX);
  return expansion;
}

int CountChecked(const PoleRequest *request)
{
  PoleExpansion expansion = CreateChecked(request);
  const int count = expansion.count;
  PoleExpansionDestroy(&expansion);
  return count;
}

void AssertRefused(const PoleRequest *request, PoleStatus status, const char *text)
{
  PoleExpansion expansion;
  assert_int_equal(PoleExpansionCreate(request, &expansion), status);
  if (!strstr(expansion.refusal, text)) fail_msg("\"%s\" does not say \"%s\"", expansion.refusal, text);
  assert_null(expansion.pole);
}
