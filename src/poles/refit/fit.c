#include "poles/refit/fit.h"

#include "poles/base/sample.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Grid spacings, relative to the distance to the nearest pole. */
static const double FIT_STEP = 0.12, MEASURE_STEP = 0.02;

/* A fit's cost is cubic in its poles, and beyond this many they add nothing, so it takes every few. */
enum { MOST_FITTED_POLES = 256 };

struct PoleFit {
  PoleDomain domain;
  PoleSeries *series;
  PoleFitTerms terms;
  int stride, used; /* poles 0, stride, 2 stride, ... take part */
  int points, rows, columns;
  double *x, *qr, *tau, *scale, *right;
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

void PoleSeriesReset(PoleSeries *series, const PoleExpansion *base)
{
  for (int j = 0; j < series->count; j++) {
    series->weight[j] = base && j < base->count ? base->weight[j] : 0;
    series->log_weight[j] = 0;
  }
  series->constant = base ? base->constant : 0;
  series->error = base ? base->error : INFINITY;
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

static double PoleSeriesEvaluate(const PoleSeries *series, double x)
{
  double sum = series->constant;
  for (int j = 0; j < series->count; j++) {
    const double complex z = series->pole[j], w = series->weight[j];
    const double square = SquaredDistance(x, z);
    sum += (creal(w) * (x - creal(z)) - cimag(w) * cimag(z)) / square;
    if (series->log_weight[j] != 0) sum += series->log_weight[j] * log(square) / 2;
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

/* The columns are two for each pole, then the log of the ratio of the distances to each two successive poles, then
 * the constant. */
static double Basis(const PoleFit *fit, int column, double x)
{
  const double complex *pole = fit->series->pole;
  if (column < 2 * fit->used) {
    const double complex z = pole[column / 2 * fit->stride];
    return (column % 2 ? -cimag(z) : x - creal(z)) / SquaredDistance(x, z);
  }
  if (fit->terms.constant && column == fit->columns - 1) return 1;
  const int j = (column - 2 * fit->used) * fit->stride;
  return log(SquaredDistance(x, pole[j]) / SquaredDistance(x, pole[j + fit->stride])) / 2;
}

/* The root of the number of levels that a point of the grid stands for, if they are spread evenly. */
static double Emphasis(const PoleFit *fit, int point)
{
  const double share = fabs(fit->x[point]) / (4 * fabs(fit->domain.lower) + 1);
  return sqrt(1 + fit->terms.levels * fmin(share, 1));
}

static void FillScaledColumns(PoleFit *fit)
{
  for (int c = 0; c < fit->columns; c++) {
    double *column = fit->qr + (size_t)c * fit->rows, largest = 0;
    for (int i = 0; i < fit->points; i++) {
      column[i] = Basis(fit, c, fit->x[i]);
      largest = fmax(largest, fabs(column[i]));
    }
    /* Both parts of a weight multiply the rounding of the same inverse, so they share the size of 1 / (x - z). */
    if (c < 2 * fit->used) {
      for (int i = 0; i < fit->points; i++) largest = fmax(largest, fabs(Basis(fit, c ^ 1, fit->x[i])));
    } else {
      largest = fmax(largest, 1);
    }
    fit->scale[c] = 1 / largest;
    for (int i = 0; i < fit->points; i++) column[i] *= fit->scale[c] * Emphasis(fit, i);
    column[fit->points + c] = fit->terms.ridge;
  }
}

PoleStatus PoleFitCreate(const PoleDomain *domain, PoleSeries *series, PoleFitTerms terms, PoleFit **created)
{
  PoleFit *fit = *created = calloc(1, sizeof *fit);
  if (!fit) return POLE_NO_MEMORY;
  *fit =
      (PoleFit){.domain = *domain, .series = series, .terms = terms, .stride = 1 + series->count / MOST_FITTED_POLES};
  fit->used = (series->count + fit->stride - 1) / fit->stride;
  fit->columns = 2 * fit->used + (terms.logs && fit->used ? fit->used - 1 : 0) + terms.constant;
  PoleStatus status = PoleDomainSample(domain, series->pole, series->count, FIT_STEP, &fit->x, &fit->points);
  if (!status) {
    fit->rows = fit->points + fit->columns;
    fit->qr = calloc((size_t)(fit->rows + 2) * fit->columns + fit->rows, sizeof *fit->qr);
    if (!fit->qr) status = POLE_NO_MEMORY;
  }
  if (!status) {
    fit->tau = fit->qr + (size_t)fit->rows * fit->columns;
    fit->scale = fit->tau + fit->columns;
    fit->right = fit->scale + fit->columns;
    FillScaledColumns(fit);
    if (LAPACKE_dgeqrf(LAPACK_COL_MAJOR, fit->rows, fit->columns, fit->qr, fit->rows, fit->tau))
      status = POLE_NO_MEMORY;
  }
  if (status) PoleFitDestroy(created);
  return status;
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
  const PoleExpansion *base = fit->terms.base;
  PoleSeriesReset(series, base);
  if (!fit->columns) return INFINITY;
  double *right = fit->right, work;
  for (int i = 0; i < fit->points; i++)
    right[i] =
        Emphasis(fit, i) * (target(&fit->domain, fit->x[i] - shift) - (base ? target(&fit->domain, fit->x[i]) : 0));
  for (int i = fit->points; i < fit->rows; i++) right[i] = 0;
  LAPACKE_dormqr_work(LAPACK_COL_MAJOR, 'L', 'T', fit->rows, 1, fit->columns, fit->qr, fit->rows, fit->tau, right,
                      fit->rows, &work, 1);
  LAPACKE_dtrtrs_work(LAPACK_COL_MAJOR, 'U', 'N', 'N', fit->columns, 1, fit->qr, fit->rows, right, fit->rows);
  for (int c = 0; c < fit->columns; c++) right[c] *= fit->scale[c];

  for (int u = 0; u < fit->used; u++) {
    const int j = u * fit->stride;
    series->weight[j] += right[2 * u] + I * right[2 * u + 1];
    if (!fit->terms.logs || u == fit->used - 1) continue;
    series->log_weight[j] += right[2 * fit->used + u];
    series->log_weight[j + fit->stride] -= right[2 * fit->used + u];
  }
  if (fit->terms.constant) series->constant += right[fit->columns - 1];
  double squares = 0;
  for (int i = fit->columns; i < fit->rows; i++) squares += right[i] * right[i];
  return squares;
}
