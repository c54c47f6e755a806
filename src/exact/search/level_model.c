#include "exact/search/level_model.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

enum { MOST_TERMS = 2 * MOST_PROBES, MOST_CELLS = 4096, MOST_NEWTON_STEPS = 60, ATTEMPTS = 3 };

static const double CELL_WIDTH = 0.15; /* of the distance to the nearest probe */
static const double EMPTY = 0.3;       /* levels on either side of the target that may lie in what is called a gap */

/* The edges of bands are extrapolated from two shares of the levels on either side of the target. In a metal the second
 * lies five times as far out as the first, and at a Dirac point 2.2 times. */
static const double INNER_SHARE = 0.01, OUTER_FACTOR = 5, GAP_CONTRAST = 1.65;

/* The cells' masses are 1 / (basis multiplier), where the multiplier minimises the dual of the entropy. */
typedef struct {
  const ProbeTable *table;
  double noise;
  int cells, terms, rows;
  double *edge, *mass, *change;
  double *basis; /* each term at each cell */
  double *qr;    /* of the basis times the masses, over the noise */
  double sum[MOST_TERMS], multiplier[MOST_TERMS];
} Model;

static double NextEdge(const ProbeTable *table, double edge)
{
  double distance = INFINITY;
  for (int p = 0; p < table->count; p++) distance = fmin(distance, cabs(table->probe[p].z - edge));
  return edge + CELL_WIDTH * fmin(distance, (table->upper - table->lower) / 8);
}

static double Centre(const Model *model, int cell)
{
  return (model->edge[cell] + model->edge[cell + 1]) / 2;
}

/* The terms are 1, each phase, and the change from each logarithm to the next. */
static void FillTerms(Model *model)
{
  const ProbeTable *table = model->table;
  model->sum[0] = table->levels;
  for (int i = 0; i < model->cells; i++) model->basis[i] = 1;
  for (int p = 0; p < table->count; p++) {
    const PoleProbe *probe = &table->probe[p];
    double *phase = model->basis + (size_t)(2 * p + 1) * model->cells, *logarithm = phase - model->cells;
    model->sum[2 * p + 1] = probe->phase;
    if (p) model->sum[2 * p] = (probe->logarithm - probe[-1].logarithm) / M_PI;
    for (int i = 0; i < model->cells; i++) {
      const double x = Centre(model, i);
      phase[i] = fabs(carg(x - probe->z)) / M_PI;
      if (p) logarithm[i] = log(cabs(x - probe->z) / cabs(x - probe[-1].z)) / M_PI;
    }
  }
}

static bool ModelCreate(const ProbeTable *table, double noise, Model *model)
{
  *model = (Model){.table = table, .noise = noise, .terms = 2 * table->count};
  for (double edge = table->lower; edge < table->upper; edge = NextEdge(table, edge))
    if (++model->cells > MOST_CELLS) return false;
  model->rows = model->cells + model->terms;
  model->edge = calloc((size_t)(2 * model->terms + 3) * model->rows, sizeof *model->edge);
  if (!model->edge) return false;
  model->mass = model->edge + model->rows;
  model->change = model->mass + model->rows;
  model->basis = model->change + model->rows;
  model->qr = model->basis + (size_t)model->terms * model->rows;
  model->edge[0] = table->lower;
  for (int i = 0; i < model->cells; i++) model->edge[i + 1] = NextEdge(table, model->edge[i]);
  FillTerms(model);
  model->multiplier[0] = model->cells / table->levels;
  for (int i = 0; i < model->cells; i++) model->mass[i] = 1 / model->multiplier[0];
  return true;
}

/* The dual's second derivative is R^T R. */
static bool FactorCurvature(Model *model)
{
  double tau[MOST_TERMS];
  for (int k = 0; k < model->terms; k++) {
    double *column = model->qr + (size_t)k * model->rows;
    for (int i = 0; i < model->cells; i++) column[i] = model->mass[i] * model->basis[(size_t)k * model->cells + i];
    for (int j = 0; j < model->terms; j++) column[model->cells + j] = j == k ? model->noise : 0;
  }
  return !LAPACKE_dgeqrf(LAPACK_COL_MAJOR, model->rows, model->terms, model->qr, model->rows, tau);
}

/* Divides a vector of the terms by the second derivative, and puts the function that it then makes into `change`. */
static void Respond(Model *model, double vector[])
{
  cblas_dtrsv(CblasColMajor, CblasUpper, CblasTrans, CblasNonUnit, model->terms, model->qr, model->rows, vector, 1);
  cblas_dtrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, model->terms, model->qr, model->rows, vector, 1);
  cblas_dgemv(CblasColMajor, CblasNoTrans, model->cells, model->terms, 1, model->basis, model->cells, vector, 1, 0,
              model->change, 1);
}

static void SumTerms(const Model *model, const double *weight, double sum[])
{
  cblas_dgemv(CblasColMajor, CblasTrans, model->cells, model->terms, 1, model->basis, model->cells, weight, 1, 0, sum,
              1);
}

/* The dual's slope along Newton's step, after this share of it. Infinite where a mass would be negative. */
static double SlopeAlong(const Model *model, double decrement, double share)
{
  double slope = (share - 1) * decrement;
  for (int i = 0; i < model->cells; i++) {
    const double relative = model->mass[i] * model->change[i], moved = share * relative;
    if (moved <= -1) return INFINITY;
    slope -= relative * moved * moved / (1 + moved);
  }
  return slope;
}

/* Leaves the curvature factored at the solution. */
static bool Solve(Model *model)
{
  const double variance = model->noise * model->noise;
  for (int newton = 0; newton < MOST_NEWTON_STEPS && FactorCurvature(model); newton++) {
    double downhill[MOST_TERMS], step[MOST_TERMS];
    SumTerms(model, model->mass, downhill);
    for (int k = 0; k < model->terms; k++) step[k] = downhill[k] -= model->sum[k] + variance * model->multiplier[k];
    Respond(model, step);
    const double decrement = cblas_ddot(model->terms, downhill, 1, step, 1);
    if (!(decrement > 1e-6)) return isfinite(decrement);
    double share = 1;
    while (SlopeAlong(model, decrement, share) > (decrement < 0.1 ? decrement : 0)) share *= 0.8;
    cblas_daxpy(model->terms, share, step, 1, model->multiplier, 1);
    for (int i = 0; i < model->cells; i++) model->mass[i] /= 1 + share * model->mass[i] * model->change[i];
  }
  return false;
}

/* A cell that is much wider than kT fills gradually. */
static double Occupation(const Model *model, int cell, double mu)
{
  const double x = (Centre(model, cell) - mu) / fmax((model->edge[cell + 1] - model->edge[cell]) / 3, 1);
  return fabs(x) > 40 ? x < 0 : 1 / (1 + exp(x));
}

static double FindMu(const Model *model, double filled)
{
  double low = model->edge[0] - 40, high = model->edge[model->cells] + 40;
  while (high - low > 1e-6 + 1e-14 * fabs(low)) {
    const double mu = (low + high) / 2;
    double count = 0;
    for (int i = 0; i < model->cells; i++) count += model->mass[i] * Occupation(model, i, mu);
    *(count < filled ? &low : &high) = mu;
  }
  return (low + high) / 2;
}

/* The likely error of the count at mu, if each mass is as uncertain as it is large, but for what the probes fix. */
static double DoubtOfCount(Model *model, double mu)
{
  double vector[MOST_TERMS];
  for (int i = 0; i < model->cells; i++) model->change[i] = model->mass[i] * model->mass[i] * Occupation(model, i, mu);
  SumTerms(model, model->change, vector);
  Respond(model, vector);
  double squares = pow(model->noise * cblas_dnrm2(model->terms, vector, 1), 2);
  for (int i = 0; i < model->cells; i++)
    squares += pow(model->mass[i] * (Occupation(model, i, mu) - model->change[i]), 2);
  return sqrt(squares);
}

static double EnergyOfLevel(const Model *model, double below)
{
  int i = 0;
  while (i < model->cells - 1 && below > model->mass[i]) below -= model->mass[i++];
  return model->edge[i] + (model->edge[i + 1] - model->edge[i]) * fmin(fmax(below / model->mass[i], 0), 1);
}

static LevelGap AroundTarget(const Model *model, double levels)
{
  return (LevelGap){EnergyOfLevel(model, model->table->target - levels),
                    EnergyOfLevel(model, model->table->target + levels)};
}

static LevelGap BetweenBands(const Model *model, double mu)
{
  const ProbeTable *table = model->table;
  const double levels = fmax(INNER_SHARE * fmin(table->target, table->levels - table->target), EMPTY);
  const LevelGap inner = AroundTarget(model, levels), outer = AroundTarget(model, OUTER_FACTOR * levels);
  if (outer.top - outer.bottom > GAP_CONTRAST * (inner.top - inner.bottom)) return (LevelGap){mu, mu};
  return (LevelGap){inner.bottom + (inner.bottom - outer.bottom) / (OUTER_FACTOR - 1),
                    inner.top + (inner.top - outer.top) / (OUTER_FACTOR - 1)};
}

static bool Estimate(const ProbeTable *table, double noise, LevelEstimate *estimate)
{
  Model model;
  const bool solved = ModelCreate(table, noise, &model) && Solve(&model);
  if (solved) {
    const double target = table->target, mu = FindMu(&model, target), doubt = DoubtOfCount(&model, mu);
    *estimate = (LevelEstimate){mu, (FindMu(&model, target + doubt) - FindMu(&model, target - doubt)) / 2,
                                AroundTarget(&model, EMPTY), BetweenBands(&model, mu)};
  }
  free(model.edge);
  return solved;
}

/* Many probes can show a level more sharply than the cells can, and must then be trusted less. */
bool LevelModelEstimate(const ProbeTable *table, LevelEstimate *estimate)
{
  for (int attempt = 0; attempt < ATTEMPTS; attempt++)
    if (Estimate(table, table->noise * pow(10, attempt), estimate)) return true;
  return false;
}
