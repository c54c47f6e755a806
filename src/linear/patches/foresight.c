/* Each stage of cooling costs about as much as an exact solve of moderate size, and only the last shows that a metal is
 * not local. So a few samples are looked at first. Counts of levels place a sample's mu to within its surface's share
 * of the levels. If there is a gap, it is the emptiest stretch of that range, and the probes are tried there. */
#include "linear/patches/foresight.h"

#include "core/collective.h"
#include "core/hash.h"
#include "exact/search/level_count.h"
#include "linear/patches/probe.h"

#include <math.h>

enum { SAMPLES = 2, ROWS_FOR_EACH_IN_A_SAMPLE = 128, LEAST_ROWS = 400, INTERVALS = 10, ZOOMS = 2 };
static const double ALWAYS_LOCAL = 40; /* beta times the spectrum's width */
static const double SAME_MU = 0.03;    /* of that width */

/* The patch is rank 0's. *surface is the share of its rows that the last step of the radius brought. */
static PetscErrorCode FetchSample(LinearContext *context, int sample, Patch *patch, double *surface)
{
  PetscFunctionBeginUser;
  const Pencil *local = context->problem->local;
  Mail *mail = &context->mail;
  PatchRequest request = {NULL, mail->rank == 0 ? (int32_t)(HashMix(5, sample) % local->n) : -1, 0, 0};
  for (int32_t rows = 0, before = -1;
       rows > before && rows < PetscMax(local->n / ROWS_FOR_EACH_IN_A_SAMPLE, LEAST_ROWS);) {
    const int step = 1 + request.radius / 3;
    request.radius += step;
    PetscCall(PatchDestroy(patch));
    PetscCall(PatchFetch(mail, local, &request, patch));
    before = rows;
    rows = patch->pencil.n;
    PetscCall(BroadcastBytes(mail->comm, 0, &rows, sizeof rows));
    *surface = (double)(rows - before) / step / rows;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The middle of the longest run of intervals that are nearly as empty as the emptiest. */
static double Emptiest(const double energy[], const double filling[], int first, int end, double surface)
{
  double least = INFINITY, middle = energy[first];
  for (int i = first; i < end; i++) least = fmin(least, filling[i + 1] - filling[i]);
  for (int i = first, run = 0, longest = 0; i < end; i++) {
    run = filling[i + 1] - filling[i] <= least + surface / (4 * INTERVALS) ? run + 1 : 0;
    if (run > longest) longest = run, middle = (energy[i + 1 - run] + energy[i + 1]) / 2;
  }
  return middle;
}

static PetscErrorCode PlaceMu(LinearContext *context, Patch *patch, double surface, Engine *engine, double *mu)
{
  PetscFunctionBeginUser;
  const double wanted = context->problem->settings->electrons / LinearCapacity(context->problem);
  Spectrum spectrum;
  PetscCall(PatchStart(context->problem, context->problem->settings, patch, engine, &spectrum));
  double lower = spectrum.near_lower, upper = spectrum.near_upper, energy[INTERVALS + 1], filling[INTERVALS + 1];
  for (int zoom = 0; zoom < ZOOMS; zoom++) {
    int first = 0, end = INTERVALS;
    for (int i = 0; i <= INTERVALS; i++) {
      energy[i] = lower + (upper - lower) * i / INTERVALS;
      PetscCall(SpectrumCount(&spectrum, NULL, 1, &energy[i], 1e-3 * (upper - lower), &filling[i]));
      filling[i] /= PencilLevels(engine->pencil);
    }
    while (first + 1 < end && filling[first + 1] < wanted - surface) first++;
    while (end - 1 > first && filling[end - 1] > wanted + surface) end--;
    *mu = Emptiest(energy, filling, first, end, surface);
    lower = energy[first], upper = energy[end];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NAN if the sample cannot be solved. */
static PetscErrorCode SampleMu(LinearContext *context, int sample, double *mu)
{
  PetscFunctionBeginUser;
  Engine engine = {.comm = PETSC_COMM_SELF, .tally = context->problem->journal->tally};
  Patch patch = {0};
  Fault fault = {0};
  double surface = 0;
  PetscCall(FetchSample(context, sample, &patch, &surface));
  if (context->mail.rank == 0) FaultCatch(PETSC_COMM_SELF, &fault, PlaceMu(context, &patch, surface, &engine, mu));
  if (fault.code) *mu = NAN;
  PetscCall(EngineDestroy(&engine));
  PetscCall(PatchDestroy(&patch));
  PetscCall(BroadcastBytes(context->mail.comm, 0, mu, sizeof *mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ForeseeLocality(LinearContext *context)
{
  PetscFunctionBeginUser;
  const Settings *settings = context->problem->settings;
  const double rough = fmax(settings->tolerance, 1e-5);
  if (context->why_exact || context->problem->insist || settings->format_1_steps ||
      settings->beta * context->width <= ALWAYS_LOCAL)
    PetscFunctionReturn(PETSC_SUCCESS);
  double mu = NAN, tried = INFINITY;
  for (int sample = 0; sample < SAMPLES && (sample == 0 || context->why_exact); sample++) {
    PetscCall(SampleMu(context, sample, &mu));
    if (fabs(mu - tried) <= SAME_MU * context->width) continue;
    Locality locality;
    context->why_exact = NULL;
    tried = mu;
    if (!isnan(mu))
      PetscCall(ProbeLocality(context, &(Conditions){settings->beta, mu, rough / 8, rough, false}, &locality));
  }
  context->is_only_slower = context->why_exact != NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}
