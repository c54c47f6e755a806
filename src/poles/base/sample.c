#include "poles/base/sample.h"

#include <math.h>
#include <stdlib.h>

/* Only a singularity on the domain asks for more points than this. */
enum { MOST_POINTS = 1 << 22 };

typedef struct {
  double *x;
  int points, capacity;
} Grid;

double PoleOccupation(const PoleDomain *domain, double x)
{
  if (domain->zero_temperature) return x == 0 ? 0.5 : (double)(x < 0);
  const double small = exp(-fabs(x));
  return (x > 0 ? small : 1) / (1 + small);
}

int PoleDomainIntervals(const PoleDomain *domain, PoleInterval interval[2])
{
  int count = 0;
  if (!(domain->lower <= domain->upper)) return count;
  if (!(domain->gap > 0)) {
    interval[count++] = (PoleInterval){domain->lower, domain->upper};
    return count;
  }
  if (domain->lower <= -domain->gap)
    interval[count++] = (PoleInterval){domain->lower, fmin(domain->upper, -domain->gap)};
  if (domain->upper >= domain->gap) interval[count++] = (PoleInterval){fmax(domain->lower, domain->gap), domain->upper};
  return count;
}

double PoleDomainNearest(const PoleDomain *domain)
{
  return fmax(domain->gap, fmax(domain->lower, -domain->upper));
}

double PoleDomainFarthest(const PoleDomain *domain)
{
  return fmax(-domain->lower, domain->upper);
}

double PoleDomainDistance(const PoleDomain *domain, double complex pole)
{
  PoleInterval intervals[2];
  const int count = PoleDomainIntervals(domain, intervals);
  double distance = INFINITY;
  for (int i = 0; i < count; i++)
    distance = fmin(distance, cabs(pole - fmin(fmax(creal(pole), intervals[i].lower), intervals[i].upper)));
  return distance;
}

static double DistanceToSingularity(const PoleDomain *domain, const double complex *pole, int count, double x)
{
  double square = x * x + (domain->zero_temperature ? 0 : M_PI * M_PI);
  for (int j = 0; j < count; j++) {
    const double along = x - creal(pole[j]), to_pole = along * along + cimag(pole[j]) * cimag(pole[j]);
    if (to_pole < square) square = to_pole;
  }
  return sqrt(square);
}

static PoleStatus Append(Grid *grid, double x)
{
  if (grid->points == grid->capacity) {
    if (grid->capacity >= MOST_POINTS) return POLE_BAD_REQUEST;
    const int capacity = grid->capacity ? 2 * grid->capacity : 1024;
    double *grown = realloc(grid->x, capacity * sizeof *grown);
    if (!grown) return POLE_NO_MEMORY;
    grid->x = grown;
    grid->capacity = capacity;
  }
  grid->x[grid->points++] = x;
  return POLE_OK;
}

/* Far beyond all singularities a rational function is smooth in 1 / x, so a wall adds few points. */
static double FarStart(const double complex *pole, int count)
{
  double farthest = 1e3;
  for (int j = 0; j < count; j++) farthest = fmax(farthest, cabs(pole[j]));
  return 1e4 * farthest;
}

static PoleStatus Cover(const PoleDomain *domain, const double complex *pole, int count, double step,
                        PoleInterval interval, Grid *grid)
{
  const double far = FarStart(pole, count);
  for (double x = interval.lower; x < interval.upper;) {
    const PoleStatus status = Append(grid, x);
    if (status) return status;
    const double scale = fmin(DistanceToSingularity(domain, pole, count, x), interval.upper - interval.lower);
    if (!(scale > 0)) return POLE_BAD_REQUEST;
    const double to_end = fmin(x - interval.lower, interval.upper - x);
    const double grading = sqrt(fmin(1, to_end / scale + step * step / 4));
    /* The distance may shrink by the length of the step itself. */
    const double stride = step / (1 + step) * scale * grading;
    x = fmax(x + (fabs(x) > far ? fmin(scale, fabs(x)) / 2 : stride), nextafter(x, INFINITY));
  }
  return Append(grid, interval.upper);
}

PoleStatus PoleDomainSample(const PoleDomain *domain, const double complex *pole, int count, double step, double **x,
                            int *points)
{
  PoleInterval interval[2];
  const int intervals = PoleDomainIntervals(domain, interval);
  Grid grid = {0};
  PoleStatus status = intervals && step > 0 ? POLE_OK : POLE_BAD_REQUEST;
  for (int i = 0; i < intervals && !status; i++) status = Cover(domain, pole, count, step, interval[i], &grid);
  if (status) free(grid.x);
  *x = status ? NULL : grid.x;
  *points = status ? 0 : grid.points;
  return status;
}
