#include "poles/refit/place.h"

#include <math.h>
#include <stddef.h>

enum { TRIAL_STEPS = 4, FINAL_STEPS = 10, TRIAL_GAPS = 7 };

static const double LONGEST_MOVE = 0.25; /* of a pole's height */
static const double LOWEST_HEIGHT = 3.3; /* above the occupation's lowest pole */
static const double LEAST_GAIN = 0.9;    /* a step that leaves more of the squares than this is the last */

/* The moving poles of a series and how well they fit. */
typedef struct {
  double complex pole[POLE_MOST_PLACED];
  double squares;
} Placing;

typedef struct {
  const PoleGoal *goal;
  PoleSeries *series;
  PoleFit *fit;
  int moving;
  double complex *pole; /* the moving ones, in the series */
} Descent;

static PoleStatus Try(const Descent *descent, Placing *placing)
{
  for (int j = 0; j < descent->moving; j++) descent->pole[j] = placing->pole[j];
  const PoleStatus status = PoleFitFollow(descent->fit);
  placing->squares = status ? INFINITY : PoleFitSolve(descent->fit, descent->goal->target, descent->goal->shift);
  return status;
}

/* A step that does harm is taken again at a third of its length. */
static PoleStatus Descend(const Descent *descent, int steps, Placing *best)
{
  double complex move[POLE_MOST_PLACED];
  PoleStatus status = Try(descent, best);
  for (double length = 1; !status && steps > 0 && length > 0.1; steps--) {
    if (length == 1) PoleFitFindMoves(descent->fit, move);
    double longest = LONGEST_MOVE;
    for (int k = 0; k < descent->moving; k++) longest = fmax(longest, cabs(move[k]) / cimag(best->pole[k]));
    Placing next = *best;
    for (int k = 0; k < descent->moving; k++) {
      const double complex pole = best->pole[k] + length * LONGEST_MOVE / longest * move[k];
      /* One that came down far from the shift would fall between the points of the fit. */
      next.pole[k] = creal(pole) + I * fmax(cimag(pole), fmax(LOWEST_HEIGHT, fabs(creal(pole) - descent->goal->shift)));
    }
    status = Try(descent, &next);
    if (!(next.squares < best->squares)) {
      length /= 3;
      continue;
    }
    if (length == 1 && longest == LONGEST_MOVE && next.squares > LEAST_GAIN * best->squares) steps = 0;
    *best = next;
    length = 1;
  }
  return status;
}

/* The least height of the first `count` poles that is well above this one, or twice this one. */
static double NextHeight(const double complex *pole, int count, double height)
{
  double next = 3 * height;
  for (int j = 0; j < count; j++)
    if (cimag(pole[j]) > 1.1 * height) next = fmin(next, cimag(pole[j]));
  return next;
}

/* Starts the last pole between each two of the lowest heights. */
static PoleStatus TryGaps(const Descent *descent, Placing *best)
{
  const Placing start = *best;
  const PoleSeries *series = descent->series;
  double height[TRIAL_GAPS + 1] = {M_PI};
  for (int g = 0; g < TRIAL_GAPS; g++) height[g + 1] = NextHeight(series->pole, series->count - 1, height[g]);
  PoleStatus status = POLE_OK;
  for (int g = 0; g < TRIAL_GAPS && !status; g++) {
    Placing trial = start;
    trial.pole[descent->moving - 1] = descent->goal->shift + I * (g ? sqrt(height[g] * height[g + 1]) : 3 * M_PI);
    status = Descend(descent, TRIAL_STEPS, &trial);
    if (g == 0 || trial.squares < best->squares) *best = trial;
  }
  return status;
}

static PoleStatus Improve(const PoleGoal *goal, int fixed, bool last_is_new, PoleSeries *series)
{
  Descent descent = {goal, series, NULL, series->count - fixed, series->pole + fixed};
  PoleFitTerms terms = goal->terms;
  Placing best = {0};
  terms.moving = descent.moving;
  for (int j = 0; j < descent.moving; j++) best.pole[j] = descent.pole[j];
  PoleStatus status = PoleFitCreate(&goal->domain, series, terms, &descent.fit);
  if (!status && last_is_new) status = TryGaps(&descent, &best);
  if (!status && descent.moving) status = Descend(&descent, FINAL_STEPS, &best);
  if (!status) status = Try(&descent, &best);
  PoleFitDestroy(&descent.fit);
  return status ? status : PoleSeriesMeasure(series, &goal->domain, goal->target, goal->shift);
}

PoleStatus PoleSeriesPlace(const PoleGoal *goal, int fixed, int most, double enough, PoleSeries *series)
{
  PoleStatus status = Improve(goal, fixed, false, series);
  while (!status && series->error > enough && series->count < fixed + most) {
    status = PoleSeriesAppend(series, goal->shift + I * 3 * M_PI);
    if (!status) status = Improve(goal, fixed, true, series);
  }
  return status;
}
