#include "poles/minimax/remez.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
  MOST_POINTS = 4 * RATIONAL_MOST_POLES + 2,
  MOST_PEAKS = 2 * MOST_POINTS,
  SUBDIVISIONS = 4,
  MOST_SAMPLES = SUBDIVISIONS * (MOST_POINTS + 2) + 2,
  MOST_STEPS = 16
};

/* An error below this is lost when the poles are rounded to doubles. */
static const double negligible_error = DBL_EPSILON / 2;
/* Suits an error near 0.1. */
static const double first_height = 2;

typedef struct {
  double u, error;
} ErrorSample;

typedef struct {
  int count;
  ErrorSample peak[MOST_PEAKS];
} Peaks;

static Wide Occupation(Wide x)
{
  const Wide small = fabsl(x) < 100 ? expl(-fabsl(x)) : 0;
  return (x > 0 ? small : 1) / (1 + small);
}

static ErrorSample SampleAt(const RemezState *state, double u)
{
  const double x = ChartToDomain(&state->chart, u);
  return (ErrorSample){u, (double)(RationalEvaluate(&state->r, x) - Occupation(x))};
}

/* The better of `middle` and the top of the parabola through the three. */
static ErrorSample RefinePeak(const RemezState *state, ErrorSample left, ErrorSample middle, ErrorSample right)
{
  const double rise = (middle.error - left.error) / (middle.u - left.u);
  const double fall = (right.error - middle.error) / (right.u - middle.u);
  const double u = (left.u + middle.u + (right.u - left.u) * rise / (rise - fall)) / 2;
  if (!(u > left.u && u < right.u)) return middle;
  const ErrorSample top = SampleAt(state, u);
  return top.error / middle.error > 1 ? top : middle;
}

/* Of neighbours with one sign, only the larger is kept. */
static void AddPeak(Peaks *peaks, ErrorSample peak)
{
  ErrorSample *last = peaks->count ? &peaks->peak[peaks->count - 1] : NULL;
  if (last && (last->error > 0) == (peak.error > 0)) {
    if (fabs(peak.error) > fabs(last->error)) *last = peak;
  } else if (peaks->count < MOST_PEAKS) {
    peaks->peak[peaks->count++] = peak;
  }
}

static bool FindPeaks(const RemezState *state, PoleInterval piece, Peaks *peaks)
{
  ErrorSample sample[MOST_SAMPLES];
  int samples = 0;
  double from = piece.lower;
  for (int i = 0; i <= state->points; i++) {
    const double to = i < state->points ? fmin(state->u[i], piece.upper) : piece.upper;
    if (to <= from) continue;
    for (int part = 0; part < SUBDIVISIONS; part++)
      sample[samples++] = SampleAt(state, from + (to - from) * part / SUBDIVISIONS);
    from = to;
  }
  sample[samples++] = SampleAt(state, piece.upper);
  for (int i = 0; i < samples; i++) {
    const ErrorSample left = sample[i > 0 ? i - 1 : i], right = sample[i + 1 < samples ? i + 1 : i];
    const double size = fabs(sample[i].error), sign = copysign(1, sample[i].error);
    if (!isfinite(size)) return false;
    if (sign * left.error > size || sign * right.error > size) continue;
    AddPeak(peaks, i > 0 && i + 1 < samples ? RefinePeak(state, left, sample[i], right) : sample[i]);
  }
  return true;
}

/* Removes the smallest peaks in such a way that the signs still alternate: one at an end, or two neighbours. */
static void KeepLargest(Peaks *peaks, int wanted)
{
  ErrorSample *peak = peaks->peak;
  while (peaks->count > wanted) {
    const int last = peaks->count - 1;
    int first = fabs(peak[0].error) < fabs(peak[last].error) ? 0 : last, removed = 1;
    double smallest = fabs(peak[first].error);
    for (int i = 0; i < last && peaks->count - wanted >= 2; i++) {
      const double pair = fmax(fabs(peak[i].error), fabs(peak[i + 1].error));
      if (pair >= smallest) continue;
      smallest = pair;
      first = i;
      removed = 2;
    }
    peaks->count -= removed;
    memmove(peak + first, peak + first + removed, (peaks->count - first) * sizeof *peak);
  }
}

/* Moves the points to the peaks of the error. */
static bool Exchange(RemezState *state)
{
  Peaks peaks = {0};
  for (int piece = 0; piece < state->chart.pieces; piece++) {
    if (!FindPeaks(state, state->chart.u[piece], &peaks)) return false;
  }
  KeepLargest(&peaks, state->points);
  state->error = 0;
  state->least_peak = peaks.count == state->points ? INFINITY : 0;
  for (int i = 0; i < peaks.count; i++) {
    state->u[i] = peaks.peak[i].u;
    state->error = fmax(state->error, fabs(peaks.peak[i].error));
    state->least_peak = fmin(state->least_peak, fabs(peaks.peak[i].error));
  }
  state->level = copysign(state->least_peak, peaks.peak[0].error);
  return peaks.count == state->points || state->error < negligible_error;
}

PoleStatus RemezConverge(const RemezProblem *problem, double slack, RemezState *state)
{
  double x[MOST_POINTS];
  Wide f[MOST_POINTS];
  for (int step = 0; step < MOST_STEPS; step++) {
    if (state->error <= fmax((1 + slack) * state->least_peak, negligible_error)) return POLE_OK;
    for (int i = 0; i < state->points; i++) {
      x[i] = ChartToDomain(&state->chart, state->u[i]);
      f[i] = Occupation(x[i]);
    }
    const PoleStatus status = EquioscillationSolve(x, f, problem->decaying, &state->r, &state->level);
    if (status) return status;
    if (!Exchange(state)) return POLE_NOT_REACHED;
  }
  return POLE_NOT_REACHED;
}

/* Interpolates linearly in the index, keeping both ends. */
static void Spread(const double *from, int from_points, double *to, int to_points)
{
  for (int i = 0; i < to_points; i++) {
    const double position = (double)i * (from_points - 1) / (to_points - 1);
    const int before = (int)position;
    to[i] = from[before];
    if (position > before) to[i] += (position - before) * (from[before + 1] - from[before]);
  }
}

static void SpreadEvenly(RemezState *state)
{
  const Chart *chart = &state->chart;
  const int per_piece = EquioscillationPoints(state->r.count, false) / chart->pieces;
  for (int piece = 0; piece < chart->pieces; piece++) {
    const double ends[2] = {chart->u[piece].lower, chart->u[piece].upper};
    Spread(ends, 2, state->u + piece * per_piece, per_piece);
  }
}

static void SpreadSolution(const RemezState *fewer, RemezState *state)
{
  const Chart *chart = &state->chart;
  const int added = (state->points - fewer->points) / chart->pieces;
  for (int piece = 0, first = 0; piece < chart->pieces; piece++) {
    int points = 0;
    while (first + points < fewer->points && fewer->u[first + points] <= chart->u[piece].upper) points++;
    if (points < 2) {
      SpreadEvenly(state);
      return;
    }
    Spread(fewer->u + first, points, state->u + first + piece * added, points + added);
    first += points;
  }
}

/* Pole j, counted from the middle and measured from it, answers for two points on either side. */
static double complex PoleFromPoints(const RemezState *state, int j)
{
  const int middle = 2 * state->r.count, gapped = state->chart.map.gapped;
  const double width = state->u[middle + 2 + 2 * j] - state->u[middle - gapped - 2 * j];
  return ChartPoleFor(&state->chart, fmax(width / 2, gapped + 1e-3 * (j + 1))) - state->chart.map.centre;
}

static int CompareSizes(const void *a, const void *b)
{
  const double first = cabs(*(const double complex *)a), second = cabs(*(const double complex *)b);
  return (first > second) - (first < second);
}

/* A small bias in every pole would add up over a long range, so the guess is corrected by as much as it misses the
 * poles of the solution before. */
static void GuessPoles(const RemezState *fewer, RemezState *state)
{
  double complex known[RATIONAL_MOST_POLES];
  if (fewer) {
    for (int j = 0; j < fewer->r.count; j++) known[j] = (double complex)fewer->r.pole[j] - fewer->chart.map.centre;
    qsort(known, fewer->r.count, sizeof *known, CompareSizes);
  }
  for (int j = 0; j < state->r.count; j++) {
    const int like = fewer ? (int)((j + 0.5) * fewer->r.count / state->r.count) : 0;
    const double correction = fewer ? cabs(known[like] / PoleFromPoints(fewer, like)) : 1;
    state->r.pole[j] = state->chart.map.centre + correction * PoleFromPoints(state, j);
  }
}

void RemezStart(const RemezProblem *problem, const RemezState *fewer, int count, RemezState *state)
{
  *state = (RemezState){.r.count = count, .points = EquioscillationPoints(count, problem->decaying), .error = INFINITY};
  /* The stretch of poles that follow those of f grows with the count. */
  const double height = fewer ? fewer->chart.map.scale * count / fewer->r.count : first_height;
  state->chart = ChartOfDomain(&problem->domain, height);
  if (fewer)
    SpreadSolution(fewer, state);
  else
    SpreadEvenly(state);
  GuessPoles(fewer, state);
}
