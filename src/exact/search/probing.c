#include "exact/search/probing.h"

#include "core/collective.h"
#include "exact/search/level_count.h"
#include "exact/search/probe_plan.h"
#include "exact/search/stored_steps.h"

/* The back end's error in a product, and what that comes to in a probe, in levels. */
static const double SCREENING = 1e-7, NOISE = 2e-5;

static const double LEAST_GAP = 8.5; /* in kT on either side: across a narrower one, probes still see the count rise */
static const double LEAST_DOPING = 0.01; /* of a level: less is lost in the noise, and left to the counts */
static const double OUTERMOST = 1.1, SECOND_REACH = 0.6; /* of a likely gap, for the counts in it */
static const double MOST_DOUBT = 0.3;                    /* in kT: beyond this the counts do better */
static const double GRID = 0x1p-16; /* in kT: another machine finds the same mu in a checkpoint's probes */

bool ProbingSuits(const ExactProblem *problem)
{
  const Spectrum *spectrum = &problem->spectrum;
  const double resolution =
      fmax(SpectrumResolution(spectrum, spectrum->lower), SpectrumResolution(spectrum, spectrum->near_upper));
  const double target = problem->settings->electrons / problem->settings->spin;
  return !EngineIsQuick(problem->engine) && isinf(spectrum->discs.wall_size) &&
         resolution * problem->settings->beta < 0.01 && fmin(target, PencilLevels(problem->local) - target) > 0.1;
}

/* The table's energies are in kT, from the bottom of the spectrum. */
static double Reduced(const ExactProblem *problem, double energy)
{
  return problem->settings->beta * (energy - problem->spectrum.lower);
}

static double Energy(const ExactProblem *problem, double reduced)
{
  return problem->spectrum.lower + GRID * round(reduced / GRID) / problem->settings->beta;
}

typedef struct {
  int count;
  Shift shift[MOST_PROBES];
} Probes;

static PetscErrorCode Take(const ExactProblem *problem, Probes *probes, ProbeTable *table)
{
  PetscFunctionBeginUser;
  Traces traces[MOST_PROBES];
  for (int j = 0; j < probes->count; j++)
    probes->shift[j].screening = SCREENING / (1 + problem->spectrum.overlap.condition / 100);
  PetscCall(EngineProbe(problem->engine, SEARCH_STAGE, probes->count, probes->shift, traces));
  for (int j = 0; j < probes->count; j++)
    table->probe[table->count++] = (PoleProbe){Reduced(problem, probes->shift[j].mu) + probes->shift[j].z,
                                               creal(traces[j].trace), traces[j].log_abs_determinant};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A resumed job takes all the probes that were made, in their order, whatever the batches were. */
static void ListStoredProbes(const Journal *journal, Probes *probes)
{
  const CheckpointEntry *entry = NULL;
  for (probes->count = 0; probes->count < MOST_PROBES; probes->count++) {
    do entry = NextStoredStep(journal, STEP_PROBE, entry);
    while (entry && entry->key.index != 0);
    if (!entry) return;
    probes->shift[probes->count] =
        (Shift){.beta = entry->key.real[0], .mu = entry->key.real[1], .z = I * entry->key.real[3]};
  }
}

typedef struct {
  bool failed;
  LevelEstimate estimate;
  Probes next;
} Decision;

static PetscErrorCode Decide(const ExactProblem *problem, ProbeTable *table, Decision *decision)
{
  PetscFunctionBeginUser;
  int rank;
  PetscCallMPI(MPI_Comm_rank(problem->engine->comm, &rank));
  *decision = (Decision){.estimate = ProbePlanStart(table, Reduced(problem, problem->spectrum.near_upper))};
  if (rank == 0 && table->count) decision->failed = !LevelModelEstimate(table, &decision->estimate);
  /* The poles of a resumed job are for the mu that its probes give. */
  if (rank == 0 && !decision->failed && !(table->count && JournalHolds(problem->engine->journal, STEP_INVERSE)))
    decision->next.count = ProbePlanNext(table, &decision->estimate, EngineWidth(problem->engine));
  for (int j = 0; j < decision->next.count; j++) {
    const double complex z = table->probe[table->count + j].z;
    decision->next.shift[j] =
        (Shift){.beta = problem->settings->beta, .mu = Energy(problem, creal(z)), .z = I * cimag(z)};
  }
  PetscCall(BroadcastBytes(problem->engine->comm, 0, decision, sizeof *decision));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The probes were right about a gap if a count is at the target, or all but. */
static PetscErrorCode CountAcross(const ExactProblem *problem, int count, const double energy[], InertiaTable *counts)
{
  PetscFunctionBeginUser;
  double below[INERTIA_MOST_POINTS], nearest = INFINITY;
  for (int j = 0; j < count; j++)
    for (int k = 0; k < j; k++) nearest = fmin(nearest, fabs(energy[j] - energy[k]));
  const double resolution = 1e-3 * fmax(count > 1 ? nearest / 4 : 0, LEAST_GAP / problem->settings->beta);
  for (int j = 0; j < count; j += WIDEST_BATCH)
    PetscCall(SpectrumCount(&problem->spectrum, SEARCH_STAGE, PetscMin(count - j, WIDEST_BATCH), energy + j, resolution,
                            below + j));
  for (int j = 0; j < count; j++) {
    InertiaTableAdd(counts, energy[j], below[j]);
    counts->is_probed |= fabs(below[j] - counts->target) < LEAST_DOPING;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Those that follow the last probe. */
static int ListStoredCounts(const Journal *journal, double energy[])
{
  const CheckpointEntry *entry = NULL, *next = NULL;
  while ((next = NextStoredStep(journal, STEP_PROBE, entry))) entry = next;
  const CheckpointEntry *end = NextStoredStep(journal, STEP_INVERSE, entry);
  int count = 0;
  while (entry && (entry = NextStoredStep(journal, STEP_COUNT, entry)) && (!end || entry->offset < end->offset))
    if (entry->key.index == 0 && count < INERTIA_MOST_POINTS - 2) energy[count++] = entry->key.real[1];
  return count;
}

static bool IsWide(LevelGap gap)
{
  return gap.top - gap.bottom > 2 * LEAST_GAP;
}

/* Pairs from near the edges inwards. A lone pair that misses moves in once. The middle is left out, where a semimetal
 * has a narrow gap that probes serve better. */
static PetscErrorCode CountInGap(const ExactProblem *problem, LevelGap gap, InertiaTable *counts)
{
  PetscFunctionBeginUser;
  const int pairs = PetscMax(EngineWidth(problem->engine) / 2, 1);
  const double middle = (gap.bottom + gap.top) / 2;
  double energy[WIDEST_BATCH], reach = OUTERMOST * (gap.top - gap.bottom) / 2;
  for (int turn = 0; turn < (pairs == 1 ? 2 : 1) && !counts->is_probed; turn++, reach *= SECOND_REACH) {
    for (int j = 0; j < 2 * pairs; j++)
      energy[j] = Energy(problem, middle + (j % 2 ? reach : -reach) * sqrt(1 - ((j | 1) / 2.0) / pairs));
    PetscCall(CountAcross(problem, 2 * pairs, energy, counts));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The gap between the bands shows first, and is tried once. Lower probes then show the levels inside it; before that,
 * what looks empty is a small part of a gap. A doped gap has no count that is near the target, and is probed on. */
static PetscErrorCode TryGap(const ExactProblem *problem, const ProbeTable *table, const LevelEstimate *estimate,
                             bool resumes, bool *tried_bands, InertiaTable *counts)
{
  PetscFunctionBeginUser;
  const Pencil *local = problem->local;
  const bool is_doped = local->channels == 1 && fabs(remainder(counts->target / local->weight[0], 1)) > LEAST_DOPING;
  const bool takes_bands = !*tried_bands && IsWide(estimate->bands);
  const LevelGap gap = takes_bands ? estimate->bands : estimate->empty;
  double energy[INERTIA_MOST_POINTS];
  const int stored = resumes ? ListStoredCounts(problem->engine->journal, energy) : 0;
  *tried_bands |= takes_bands;
  const bool is_sharp = *tried_bands || cimag(table->probe[table->count - 1].z) < LEAST_GAP / 2;
  PetscCall(CountAcross(problem, stored, energy, counts));
  if (!stored && !is_doped && is_sharp && IsWide(gap)) PetscCall(CountInGap(problem, gap, counts));
  counts->likely_bottom = Energy(problem, gap.bottom);
  counts->likely_top = Energy(problem, gap.top);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProbeForMu(const ExactProblem *problem, InertiaTable *counts, Located *located)
{
  PetscFunctionBeginUser;
  ProbeTable *table = &located->probes;
  *table = (ProbeTable){.upper = Reduced(problem, problem->spectrum.upper),
                        .levels = PencilLevels(problem->local),
                        .target = counts->target,
                        .noise = NOISE};
  Decision decision;
  ListStoredProbes(problem->engine->journal, &decision.next);
  const int stored = decision.next.count;
  const InertiaTable empty = *counts;
  bool tried_bands = false;
  do {
    *counts = empty; /* only the counts after the last probe are kept, as in a resumed job */
    PetscCall(Take(problem, &decision.next, table));
    TallyCall(problem->engine->tally, FP_PHASE_POLES, Decide(problem, table, &decision));
    if (decision.failed) PetscFunctionReturn(PETSC_SUCCESS);
    if (table->count)
      PetscCall(TryGap(problem, table, &decision.estimate, table->count == stored, &tried_bands, counts));
    if (counts->is_probed) PetscFunctionReturn(PETSC_SUCCESS);
  } while (decision.next.count);
  if (decision.estimate.doubt < MOST_DOUBT) {
    located->advice = (InertiaAdvice){INERTIA_NEAR, Energy(problem, decision.estimate.mu), 0};
    located->doubt = decision.estimate.doubt;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
