#include "poles/refit/fit.h"

#include "poles/base/sample.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Grid spacings, relative to the distance to the nearest pole. */
static const double FIT_STEP = 0.12, MEASURE_STEP = 0.02;

struct PoleFit {
  PoleDomain domain;
  PoleSeries *series;
  PoleFitTerms terms;
  int stride, used; /* poles 0, stride, 2 stride, ... take part */
  int points, rows, columns;
  int pole_columns, series_columns, terms_columns; /* those before the constant, the probes, and the slopes */
  double *x, *qr, *tau, *scale, *right;
  double *settled; /* at each point, the part of the target that the base's weights already give */
};

PoleStatus PoleSeriesAppend(PoleSeries *series, double complex pole)
{
  const size_t count = (size_t)series->count + 1;
  double complex *poles = realloc(series->pole, count * sizeof *poles);
  if (poles) series->pole = poles;
  double complex *weights = realloc(series->weight, count * sizeof *weights);
  if (weights) series->weight = weights;
  double *log_weights = realloc(series->log_weight, count * sizeof *log_weights);
  if (log_weights) series->log_weight = log_weights;
  if (!poles || !weights || !log_weights) return POLE_NO_MEMORY;
  poles[series->count] = pole;
  weights[series->count] = log_weights[series->count] = 0;
  series->count++;
  return POLE_OK;
}

PoleStatus PoleSeriesCreate(const double complex *pole, int count, PoleSeries *series)
{
  *series = (PoleSeries){0};
  PoleStatus status = POLE_OK;
  for (int j = 0; j < count && !status; j++) status = PoleSeriesAppend(series, pole[j]);
  return status;
}

int PoleSeriesFind(const PoleSeries *series, double complex pole)
{
  for (int j = 0; j < series->count; j++)
    if (series->pole[j] == pole) return j;
  return -1;
}

void PoleSeriesReset(PoleSeries *series, const PoleExpansion *base)
{
  for (int j = 0; j < series->count; j++) series->weight[j] = series->log_weight[j] = 0;
  series->constant = base ? base->constant : 0;
  memset(series->power, 0, sizeof series->power);
  series->error = base ? base->error : INFINITY;
  for (int j = 0; base && j < base->count; j++) {
    const int at = j < series->count && series->pole[j] == base->pole[j] ? j : PoleSeriesFind(series, base->pole[j]);
    if (at < 0) series->error = INFINITY;
    if (at >= 0) series->weight[at] = base->weight[j];
  }
}

void PoleSeriesDestroy(PoleSeries *series)
{
  free(series->pole);
  free(series->weight);
  free(series->log_weight);
  *series = (PoleSeries){0};
}

static double SquaredDistance(double x, double complex pole)
{
  return (x - creal(pole)) * (x - creal(pole)) + cimag(pole) * cimag(pole);
}

static double Term(double complex weight, double complex pole, double x)
{
  return (creal(weight) * (x - creal(pole)) - cimag(weight) * cimag(pole)) / SquaredDistance(x, pole);
}

static double PoleSeriesEvaluate(const PoleSeries *series, double x)
{
  double sum = 0;
  for (int k = POLE_POWERS - 1; k >= 0; k--) sum = x * (sum + series->power[k]);
  sum += series->constant;
  for (int j = 0; j < series->count; j++) {
    sum += Term(series->weight[j], series->pole[j], x);
    if (series->log_weight[j] != 0) sum += series->log_weight[j] * log(SquaredDistance(x, series->pole[j])) / 2;
  }
  return sum;
}

PoleStatus PoleSeriesMeasure(PoleSeries *series, const PoleDomain *domain, PoleTarget target, double shift)
{
  double *x;
  int points;
  const PoleStatus status = PoleDomainSample(domain, series->pole, series->count, MEASURE_STEP, &x, &points);
  if (status) return status;
  double largest = 0;
  for (int i = 0; i < points; i++) {
    const double error = fabs(PoleSeriesEvaluate(series, x[i]) - target(domain, x[i] - shift));
    largest = isnan(error) ? INFINITY : fmax(largest, error);
  }
  free(x);
  series->error = 1.02 * largest; /* for a peak between two points */
  return POLE_OK;
}

/* The root of the number of levels that a point of the grid stands for, if they are spread evenly. */
static double Emphasis(const PoleFit *fit, int point)
{
  const double share = fabs(fit->x[point]) / (4 * fabs(fit->domain.lower) + 1);
  return sqrt(1 + fit->terms.levels * fmin(share, 1));
}

static double *FitColumn(const PoleFit *fit, int column)
{
  return fit->qr + (size_t)column * fit->rows;
}

/* Scales `count` columns alike to a size of at most 1, and gives them their ridge. */
static void FinishColumns(PoleFit *fit, int first, int count, double largest, double ridge)
{
  for (int c = first; c < first + count; c++)
    for (int i = 0; i < fit->points; i++)
      largest = fabs(FitColumn(fit, c)[i]) > largest ? fabs(FitColumn(fit, c)[i]) : largest;
  for (int c = first; c < first + count; c++) {
    double *column = FitColumn(fit, c);
    fit->scale[c] = 1 / largest;
    for (int i = 0; i < fit->points; i++) column[i] *= fit->scale[c] * (fit->terms.levels ? Emphasis(fit, i) : 1);
    memset(column + fit->points, 0, fit->columns * sizeof *column);
    column[fit->points + c] = ridge;
  }
}

/* Both parts of a weight multiply the rounding of the same inverse, so they share the size of 1 / (x - z). */
static void FillPole(PoleFit *fit, int column, double complex z, bool squared)
{
  double *restrict real = FitColumn(fit, column), *restrict imaginary = FitColumn(fit, column + 1);
  for (int i = 0; i < fit->points; i++) {
    const double square = SquaredDistance(fit->x[i], z), a = (fit->x[i] - creal(z)) / square, b = -cimag(z) / square;
    real[i] = squared ? a * a - b * b : a;
    imaginary[i] = squared ? 2 * a * b : b;
  }
  FinishColumns(fit, column, 2, 0, fit->terms.ridge);
}

static void FillProbe(PoleFit *fit, int column, double complex z)
{
  for (int i = 0; i < fit->points; i++) {
    const double x = fit->x[i];
    FitColumn(fit, column)[i] = atan2(cimag(z), x - creal(z)) / M_PI;
    FitColumn(fit, column + 1)[i] = log(SquaredDistance(x, z) / SquaredDistance(x, fit->series->pole[0])) / (2 * M_PI);
  }
  FinishColumns(fit, column, 2, 1, fit->terms.probes.noise);
}

/* The columns are two for each pole, the log of the ratio of the distances to each two successive poles, the constant
 * and the powers, two for each probe, and two for the slope of each moving pole. Those of the poles before `first` are
 * factored already. */
static PoleStatus Factor(PoleFit *fit, int first)
{
  const PoleSeries *series = fit->series;
  for (int u = first; u < fit->used; u++) FillPole(fit, 2 * u, series->pole[u * fit->stride], false);
  for (int c = 2 * fit->used; c < fit->series_columns; c++) {
    const double complex *pole = series->pole + (c - 2 * fit->used) * fit->stride;
    for (int i = 0; i < fit->points; i++)
      FitColumn(fit, c)[i] =
          c >= fit->pole_columns
              ? pow(fit->x[i], c - fit->pole_columns)
              : log(SquaredDistance(fit->x[i], *pole) / SquaredDistance(fit->x[i], pole[fit->stride])) / 2;
    FinishColumns(fit, c, 1, 1, fit->terms.ridge);
  }
  for (int p = 0; p < fit->terms.probes.count; p++)
    FillProbe(fit, fit->series_columns + 2 * p, fit->terms.probes.probe[p].z);
  for (int k = 0; k < fit->terms.moving; k++)
    FillPole(fit, fit->terms_columns + 2 * k, series->pole[series->count - fit->terms.moving + k], true);

  const int done = 2 * first, rest = fit->columns - done;
  LAPACKE_dormqr_work(LAPACK_COL_MAJOR, 'L', 'T', fit->rows, rest, done, fit->qr, fit->rows, fit->tau,
                      FitColumn(fit, done), fit->rows, fit->right, rest + 1);
  return LAPACKE_dgeqrf(LAPACK_COL_MAJOR, fit->rows - done, rest, FitColumn(fit, done) + done, fit->rows,
                        fit->tau + done)
             ? POLE_NO_MEMORY
             : POLE_OK;
}

static void Settle(PoleFit *fit)
{
  const PoleExpansion *base = fit->terms.base;
  for (int i = 0; i < fit->points; i++) fit->settled[i] = PoleOccupation(&fit->domain, fit->x[i]);
  for (int j = 0; j < base->count; j++)
    if (PoleSeriesFind(fit->series, base->pole[j]) < 0)
      for (int i = 0; i < fit->points; i++) fit->settled[i] -= Term(base->weight[j], base->pole[j], fit->x[i]);
}

PoleStatus PoleFitCreate(const PoleDomain *domain, PoleSeries *series, PoleFitTerms terms, PoleFit **created)
{
  PoleFit *fit = *created = calloc(1, sizeof *fit);
  if (!fit) return POLE_NO_MEMORY;
  *fit =
      (PoleFit){.domain = *domain, .series = series, .terms = terms, .stride = 1 + series->count / POLE_FIT_MOST_POLES};
  fit->used = (series->count + fit->stride - 1) / fit->stride;
  fit->pole_columns = 2 * fit->used + (terms.logs && fit->used ? fit->used - 1 : 0);
  fit->series_columns = fit->pole_columns + terms.constant + terms.powers * POLE_POWERS;
  fit->terms_columns = fit->series_columns + 2 * terms.probes.count;
  fit->columns = fit->terms_columns + 2 * terms.moving;
  PoleStatus status = PoleDomainSample(domain, series->pole, series->count, FIT_STEP, &fit->x, &fit->points);
  if (!status) {
    fit->rows = fit->points + fit->columns;
    fit->qr = calloc((size_t)(fit->rows + 2) * (fit->columns + 2), sizeof *fit->qr);
    if (!fit->qr) status = POLE_NO_MEMORY;
  }
  if (!status) {
    fit->tau = FitColumn(fit, fit->columns);
    fit->scale = fit->tau + fit->columns;
    fit->right = fit->scale + fit->columns;
    fit->settled = fit->right + fit->rows;
    if (terms.base) Settle(fit);
    status = Factor(fit, 0);
  }
  if (status) PoleFitDestroy(created);
  return status;
}

PoleStatus PoleFitFollow(PoleFit *fit)
{
  return Factor(fit, fit->used - fit->terms.moving);
}

void PoleFitDestroy(PoleFit **fit)
{
  if (!*fit) return;
  free((*fit)->x);
  free((*fit)->qr);
  free(*fit);
  *fit = NULL;
}

double PoleFitSolve(PoleFit *fit, PoleTarget target, double shift)
{
  PoleSeries *series = fit->series;
  const int columns = fit->terms_columns;
  PoleSeriesReset(series, fit->terms.base);
  if (!columns) return INFINITY;
  double *right = fit->right, work;
  for (int i = 0; i < fit->points; i++)
    right[i] = Emphasis(fit, i) * (target(&fit->domain, fit->x[i] - shift) - fit->settled[i]);
  for (int i = fit->points; i < fit->rows; i++) right[i] = 0;
  LAPACKE_dormqr_work(LAPACK_COL_MAJOR, 'L', 'T', fit->rows, 1, fit->columns, fit->qr, fit->rows, fit->tau, right,
                      fit->rows, &work, 1);
  LAPACKE_dtrtrs_work(LAPACK_COL_MAJOR, 'U', 'N', 'N', columns, 1, fit->qr, fit->rows, right, fit->rows);
  for (int c = 0; c < columns; c++) right[c] *= fit->scale[c];

  for (int u = 0; u < fit->used; u++) {
    const int j = u * fit->stride;
    series->weight[j] += right[2 * u] + I * right[2 * u + 1];
    if (!fit->terms.logs || u == fit->used - 1) continue;
    series->log_weight[j] += right[2 * fit->used + u];
    series->log_weight[j + fit->stride] -= right[2 * fit->used + u];
  }
  if (fit->terms.constant) series->constant += right[fit->pole_columns];
  for (int k = 0; fit->terms.powers && k < POLE_POWERS; k++) series->power[k] = right[fit->pole_columns + 1 + k];
  double squares = 0;
  for (int i = columns; i < fit->rows; i++) squares += right[i] * right[i];
  return squares;
}

double PoleFitSumProbes(const PoleFit *fit, double first_logarithm)
{
  const PoleProbes probes = fit->terms.probes;
  const double *weight = fit->right + fit->series_columns;
  double sum = 0;
  for (int p = 0; p < probes.count; p++)
    sum += weight[2 * p] * probes.probe[p].phase +
           weight[2 * p + 1] * (probes.probe[p].logarithm - first_logarithm) / M_PI;
  return sum;
}

/* A pole of weight w that moves by d adds w d / (x - pole)^2. */
void PoleFitFindMoves(PoleFit *fit, double complex move[])
{
  const int first = fit->terms_columns, moving = fit->terms.moving;
  const double complex *weight = fit->series->weight + fit->series->count - moving;
  double *slope = fit->right + first;
  const int singular = LAPACKE_dtrtrs_work(LAPACK_COL_MAJOR, 'U', 'N', 'N', 2 * moving, 1,
                                           FitColumn(fit, first) + first, fit->rows, slope, fit->rows);
  for (int k = 0; k < moving; k++) {
    move[k] = (slope[2 * k] + I * slope[2 * k + 1]) * fit->scale[first + 2 * k] / weight[k];
    if (singular || !isfinite(cabs(move[k]))) move[k] = 0;
  }
}
