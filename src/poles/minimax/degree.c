#include "poles/minimax/degree.h"

#include "poles/base/builder.h"
#include "poles/base/measure.h"
#include "poles/minimax/remez.h"

#include <float.h>
#include <math.h>
#include <stddef.h>

/* How far above the best error an iterate may be: on the way, and when it is a candidate for the answer. */
static const double rough_slack = 1.0, fine_slack = 0.01;
/* More poles cannot improve on this error in double precision. */
static const double rounding_error = 2e-15;
/* The share by which the count may grow in one stride, and the e-folds of the range for each pole at the start. */
static const double stride_share = 0.4, start_density = 2.0;

static PoleStatus Round(const PoleRequest *request, const Rational *r, PoleExpansion *expansion)
{
  const PoleStatus status = PoleExpansionAllocate(expansion, POLE_MINIMAX, r->count);
  if (status) return status;
  if (!request->decaying) expansion->constant = (double)r->constant;
  for (int j = 0; j < r->count; j++)
    PoleExpansionSetTerm(expansion, j, (double complex)r->pole[j], (double complex)r->weight[j]);
  return PoleExpansionMeasure(expansion, &request->domain);
}

/* Poles to add: the error falls about geometrically from 2, and a stride stops short of the goal. */
static int Stride(const RemezState *state, double goal, int most_poles)
{
  const int count = state->r.count;
  const double needed = count * log(2 / goal) / log(2 / state->least_peak);
  const double stride = fmin(fmin(needed - 0.5, most_poles) - count, 1 + stride_share * count);
  return stride > 1 ? (int)stride : 1;
}

/* A stride that fails, or that may have passed the smallest count, is taken again at half the length. */
static PoleStatus Advance(const RemezProblem *problem, double goal, int most_poles, RemezState *state)
{
  RemezState next;
  for (int stride = Stride(state, goal, most_poles); stride > 0; stride /= 2) {
    RemezStart(problem, state, state->r.count + stride, &next);
    const PoleStatus status = RemezConverge(problem, rough_slack, &next);
    if (status == POLE_NO_MEMORY) return status;
    if (status || (stride > 1 && next.least_peak <= goal)) continue;
    *state = next;
    return POLE_OK;
  }
  return POLE_NOT_REACHED;
}

PoleStatus BestOfLeastDegree(const PoleRequest *request, const PoleDomain *cover, int most_poles,
                             PoleExpansion *expansion, bool *broke_down)
{
  const RemezProblem problem = {*cover, request->decaying};
  const double goal = request->count ? rounding_error : request->tolerance;
  if (most_poles > RATIONAL_MOST_POLES) most_poles = RATIONAL_MOST_POLES;
  *expansion = (PoleExpansion){0};

  /* The first count has an error near 0.1, unless the goal is looser still. */
  const double first = ChartOfDomain(cover, 5).rate / start_density * fmin(1, log(1 / goal) / log(100));
  RemezState state;
  RemezStart(&problem, NULL, (int)fmax(1, fmin(first, most_poles)), &state);
  PoleStatus status = RemezConverge(&problem, rough_slack / 10, &state);
  bool hopeless = false;
  while (!status) {
    if (state.least_peak <= goal || state.r.count == request->count) {
      status = RemezConverge(&problem, fine_slack, &state);
      if (!status) status = Round(request, &state.r, expansion);
      if (status || request->count || expansion->error <= goal) break;
      PoleExpansionDestroy(expansion);
    }
    hopeless = state.r.count == most_poles || state.error < fmax(goal / 100, DBL_EPSILON);
    status = hopeless ? POLE_NOT_REACHED : Advance(&problem, goal, most_poles, &state);
  }
  *broke_down = status == POLE_NOT_REACHED && !hopeless;
  if (status) return PoleRefuse(expansion, status, "the minimax poles could not be built");
  return POLE_OK;
}
