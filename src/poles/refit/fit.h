/* New weights for poles that are already fixed, by regularised least squares. Factorisations made for one function
 * then serve another: the occupation at a nearby mu, or the entropy. */
#pragma once

#include "poles/base/expansion.h"

typedef double (*PoleTarget)(const PoleDomain *domain, double x);

enum { POLE_POWERS = 4 };

/* constant + sum_k power_k x^(k + 1) + sum_j [Re weight_j / (x - pole_j) + log_weight_j log |x - pole_j|]. The log
 * weights add up to 0. */
typedef struct {
  int count;
  double complex *pole, *weight;
  double *log_weight;
  double constant, power[POLE_POWERS];
  double error; /* the largest on the domain, measured */
} PoleSeries;

/* Copies the poles and sets all weights to 0. */
PoleStatus PoleSeriesCreate(const double complex *pole, int count, PoleSeries *series);
PoleStatus PoleSeriesAppend(PoleSeries *series, double complex pole);
/* Where the series has this pole, or -1. */
int PoleSeriesFind(const PoleSeries *series, double complex pole);
/* Takes the weights and error of an expansion, or zeros if `base` is NULL. If the series lacks any of its poles, the
 * error is infinite. */
void PoleSeriesReset(PoleSeries *series, const PoleExpansion *base);
void PoleSeriesDestroy(PoleSeries *series);

/* What a determinant tells: sums over the levels x. */
typedef struct {
  double complex z;
  double phase;     /* of |arg(x - z)| / pi */
  double logarithm; /* of log |x - z|, but for a constant */
} PoleProbe;

typedef struct {
  int count;
  const PoleProbe *probe;
  double noise; /* of each sum */
} PoleProbes;

typedef struct {
  bool constant, logs, powers; /* which terms may be used beside the simple poles; powers come with the constant */
  double ridge; /* the error that a term of size 1 must save to be worth it: keeps weights from cancelling */
  /* NULL, or an expansion of the unshifted occupation. Only the change is then fitted, which
   * keeps the expansion's own error: least squares would be up to five times worse than the best. */
  const PoleExpansion *base;
  /* 0, or the number of levels: then it is the error of their sum that is made small. Most of them are far from 0. */
  double levels;
  PoleProbes probes; /* their terms may be used too, in a fit that has `logs` and `levels` */
  int moving;        /* the series' last poles may move. It must then have fewer than POLE_FIT_MOST_POLES */
} PoleFitTerms;

/* A fit's cost is cubic in its poles, and beyond this many they add nothing, so it takes every few. */
enum { POLE_FIT_MOST_POLES = 256 };

typedef struct PoleFit PoleFit;

/* Factors the least-squares problem on the series' poles. The series must keep them while the fit lives. */
PoleStatus PoleFitCreate(const PoleDomain *domain, PoleSeries *series, PoleFitTerms terms, PoleFit **created);
void PoleFitDestroy(PoleFit **fit);

/* Sets the series' weights for target(x - shift), where |shift| is at most a few. They vary smoothly with it.
 * Returns the sum of squares that is left. */
double PoleFitSolve(PoleFit *fit, PoleTarget target, double shift);

/* After PoleFitSolve: the sum over the levels of the probes' terms. Their logarithms are measured from the first
 * pole's. */
double PoleFitSumProbes(const PoleFit *fit, double first_logarithm);

/* Once after PoleFitSolve: where the moving poles would fit better, by a step of Gauss and Newton's method. */
void PoleFitFindMoves(PoleFit *fit, double complex move[]);

/* Factors the problem again, after the moving poles have moved. */
PoleStatus PoleFitFollow(PoleFit *fit);

/* Sets the series' error, on a finer grid than the fit's. */
PoleStatus PoleSeriesMeasure(PoleSeries *series, const PoleDomain *domain, PoleTarget target, double shift);
