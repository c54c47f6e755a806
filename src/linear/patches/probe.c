#include "linear/patches/probe.h"

#include "core/collective.h"
#include "core/hash.h"

#include <math.h>

enum { PROBES = 3, MOST_RADII = 96, LEAST_PART = 1024, LEAST_PARTS = 8 };
static const double GAP_TRUST = 0.8; /* a small patch's gap is wider than the bulk's */

/* A part's size in balls of the radius. The buffer's share falls with the size, and the cost of a row grows with it:
 * slowly in a plane, and in proportion in three dimensions. */
static const double BALLS_IN_A_FLAT_PART = 24, BALLS_IN_A_SOLID_PART = 5;

/* Of a response: its relative rounding error, and the share of a hidden edge's by which it changes with the radius. */
static const double ROUNDING = 1e-9, VISIBLE_SHARE = 0.1;
static const double EDGE_MISMATCH = 4; /* enough to fail, and too little to disturb the estimate of the decay */

static const char TOO_LONG_RANGED[] = "the density matrix decays too slowly for a system of this size";

/* Medians over the probes, so that one that meets a defect does not speak for the bulk. */
typedef struct {
  int radius;
  double rows, gap, pole_error, response, poles, family;
  double change; /* on going to the next radius */
} Sample;

int CheckedDepth(int radius)
{
  return 1 + radius / 12;
}

double AllowedMismatch(const LinearContext *context, const Conditions *conditions, double pole_error)
{
  return fmax(conditions->truncation_tolerance, context->problem->settings->pole_count ? 4 * pole_error : 0);
}

/* The cut lifts the edge by about width / radius^2, onto a level with a weight of 1 / radius^2 in a plane. */
ResponseScale ResponseScaleAt(const LinearContext *context, double height, int radius, double allowed)
{
  const bool shows_edges = height >= SecondResponseHeight(context, INFINITY);
  return (ResponseScale){context->problem->local->channels, allowed,
                         shows_edges ? height * pow(radius / context->width, 2) : INFINITY};
}

double ResponseMismatch(const ResponseScale *scale, const double *a, const double *b, double sensitivity)
{
  const double converging = fmin(fmin(sqrt(scale->allowed), 3e-3), scale->allowed / sensitivity);
  double largest = 0;
  for (int c = 0; c < scale->channels; c++) {
    const double response = fmax(a[c], b[c]), change = fabs(a[c] - b[c]);
    const double as_an_edge = change / fmax(VISIBLE_SHARE * scale->of_edge, ROUNDING * response);
    largest = fmax(largest, fmax(change / (fmax(converging, ROUNDING) * response), fmin(as_an_edge, EDGE_MISMATCH)));
  }
  return largest * scale->allowed;
}

static double Median(const double value[PROBES])
{
  return fmax(fmin(value[0], value[1]), fmin(fmax(value[0], value[1]), value[2]));
}

/* Every rank receives every probe's results. */
static PetscErrorCode SolveProbes(LinearContext *context, const Conditions *conditions, int radius,
                                  Bytes results[PROBES])
{
  PetscFunctionBeginUser;
  const LinearProblem *problem = context->problem;
  Mail *mail = &context->mail;
  for (int p = 0; p < PROBES; p++) results[p].length = 0;
  for (int first = 0; first < PROBES && !context->why_exact; first += mail->size) {
    const int probe = first + mail->rank;
    const PatchRequest request = {NULL, probe < PROBES ? (int32_t)(HashMix(1, probe) % problem->local->n) : -1, radius,
                                  0};
    Patch patch;
    PetscCall(JournalProgress(problem->journal, "choosing the radius", first, PROBES));
    TallyCall(problem->journal->tally, FP_PHASE_PARTITION, PatchFetch(mail, problem->local, &request, &patch));
    int too_large = patch.pencil.n > problem->local->n / 4;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &too_large, 1, MPI_INT, MPI_LOR, mail->comm));
    if (too_large) context->why_exact = TOO_LONG_RANGED;
    PetscCall(too_large ? PatchDestroy(&patch)
                        : PatchSolve(context, conditions, NAN, &patch, &results[probe % PROBES]));
  }
  for (int p = 0; p < PROBES && !context->why_exact; p++) {
    size_t length = results[p].length;
    char *room = NULL;
    PetscCall(BroadcastBytes(mail->comm, p % mail->size, &length, sizeof length));
    PetscCall(BytesExtend(&results[p], length - results[p].length, &room));
    PetscCall(BroadcastBytes(mail->comm, p % mail->size, results[p].data, length));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Sample Summarise(int radius, const Bytes results[PROBES])
{
  double rows[PROBES], gap[PROBES], pole_error[PROBES], response[PROBES], poles[PROBES], family[PROBES];
  for (int p = 0; p < PROBES; p++) {
    const PatchSummary *summary = (const PatchSummary *)results[p].data;
    rows[p] = summary->rows;
    gap[p] = summary->gap;
    pole_error[p] = summary->pole_error;
    response[p] = summary->response;
    poles[p] = summary->poles;
    family[p] = summary->family;
  }
  return (Sample){radius,           Median(rows),  Median(gap),    Median(pole_error),
                  Median(response), Median(poles), Median(family), NAN};
}

static double Change(const LinearContext *context, double beta, int radius, double allowed, const Bytes before[PROBES],
                     const Bytes after[PROBES])
{
  const Pencil *local = context->problem->local;
  const ResponseScale near = ResponseScaleAt(context, ResponseHeight(context, beta), radius, allowed);
  const ResponseScale far = ResponseScaleAt(context, SecondResponseHeight(context, beta), radius, allowed);
  double change[PROBES] = {0};
  for (int p = 0; p < PROBES; p++) {
    const ResultRow *a = (const ResultRow *)(before[p].data + sizeof(PatchSummary));
    const ResultRow *b = (const ResultRow *)(after[p].data + sizeof(PatchSummary));
    for (int64_t k = 0; k < (int64_t)a->length * local->channels * local->width; k++)
      change[p] = fmax(change[p], fabs(((const double *)(a + 1))[k] - ((const double *)(b + 1))[k]) /
                                      context->problem->settings->spin);
    const double *first = ResultRowResponse(a, local), *second = ResultRowResponse(b, local);
    change[p] = fmax(change[p], ResponseMismatch(&near, first, second, 0));
    change[p] = fmax(change[p], ResponseMismatch(&far, first + local->channels, second + local->channels, 0));
  }
  return fmax(Median(change), 1e-300);
}

/* The exponent with which the rows of a patch grow with its radius. */
static double Dimension(const Sample *samples, int last)
{
  const Sample *small = &samples[PetscMax(last - 2, 0)], *large = &samples[last];
  return fmax(log(large->rows / small->rows) / log((large->radius + 0.5) / (small->radius + 0.5)), 1);
}

static double BallRows(const Sample *samples, int last, double radius)
{
  return samples[last].rows * pow((radius + 0.5) / (samples[last].radius + 0.5), Dimension(samples, last));
}

/* Whether the changes so far show, well before the patches get large, that they will not settle in time. */
static bool IsHopeless(const Sample *samples, int last, double allowed, int32_t n)
{
  const Sample *now = &samples[last - 1];
  if (now->radius < 12 || samples[last].rows < n / 200.0) return false;
  /* A level of the cut at mu keeps the relative change large while its tail fades. */
  double faded = INFINITY;
  for (int s = last - 5; s < last - 2; s++) faded = fmin(faded, samples[last].response / samples[s].response);
  if (faded < 0.01) return false;
  double earlier = 0; /* the largest of several, since a metal's changes oscillate */
  for (int s = last - 6; s < last - 3; s++) earlier = fmax(earlier, samples[s].change);
  const double decay = log(earlier / now->change) / (now->radius - samples[last - 4].radius);
  return decay <= 0 || BallRows(samples, last, now->radius + log(now->change / allowed) / decay) > n;
}

/* The change from samples[last - 1] to samples[last] is small enough. */
static bool Conclude(const Sample *samples, int last, double allowed, int32_t n, Locality *locality)
{
  const Sample *settled = &samples[last - 1];
  double reach = settled->radius;
  if (last >= 2)
    reach -= (reach - settled[-1].radius) * log(allowed / settled->change) / log(settled[-1].change / settled->change);
  const int needed = (int)ceil(reach + 0.5);
  locality->radius = needed + CheckedDepth(needed);
  locality->decay = fmax(log(0.03 / allowed), 1) / needed;
  locality->gap = GAP_TRUST * samples[last].gap;
  locality->pole_error = samples[last].pole_error;
  locality->poles = (int)samples[last].poles;
  locality->family = (FPPoleFamily)samples[last].family;

  const double dimension = Dimension(samples, last), ball = BallRows(samples, last, locality->radius);
  const double wanted = fmax(ball * (dimension < 2.4 ? BALLS_IN_A_FLAT_PART : BALLS_IN_A_SOLID_PART), LEAST_PART);
  const double part = fmax(fmin(exp2(round(log2(wanted))), floor((double)n / LEAST_PARTS)), 1);
  locality->part_size = (int32_t)part;
  return pow(pow(part, 1 / dimension) + pow(ball, 1 / dimension), dimension) <= n / 2.0;
}

static PetscErrorCode Grow(LinearContext *context, const Conditions *conditions, Bytes results[2][PROBES],
                           Locality *locality)
{
  PetscFunctionBeginUser;
  const int32_t n = context->problem->local->n;
  Sample samples[MOST_RADII];
  for (int last = 0, radius = 1; last < MOST_RADII; last++, radius += radius < 4 ? 1 : PetscMax(2, radius / 5)) {
    PetscCall(SolveProbes(context, conditions, radius, results[last % 2]));
    if (context->why_exact) PetscFunctionReturn(PETSC_SUCCESS);
    samples[last] = Summarise(radius, results[last % 2]);
    if (last == 0) continue;
    const double allowed = AllowedMismatch(context, conditions, samples[last].pole_error);
    samples[last - 1].change = Change(context, conditions->beta, radius, allowed, results[0], results[1]);
    if (samples[last - 1].change <= allowed) {
      if (Conclude(samples, last, allowed, n, locality)) PetscFunctionReturn(PETSC_SUCCESS);
      break;
    }
    if (IsHopeless(samples, last, allowed, n)) break;
  }
  context->why_exact = TOO_LONG_RANGED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProbeLocality(LinearContext *context, const Conditions *conditions, Locality *locality)
{
  PetscFunctionBeginUser;
  Bytes results[2][PROBES] = {0};
  Conditions with_rows = *conditions;
  with_rows.with_rows = true;
  const PetscErrorCode code = Grow(context, &with_rows, results, locality);
  for (int p = 0; p < 2 * PROBES; p++) PetscCall(BytesDestroy(&results[p / PROBES][p % PROBES]));
  PetscFunctionReturn(code);
}
