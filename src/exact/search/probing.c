#include "exact/search/probing.h"

#include "core/collective.h"
#include "exact/search/level_count.h"
#include "exact/search/probe_plan.h"
#include "exact/search/stored_steps.h"

/* The back end's error in a product, and what that comes to in a probe, in levels. */
static const double SCREENING = 1e-7, NOISE = 2e-5;

static const double LEAST_GAP = 8.5; /* in kT on either side: across a narrower one, probes still see the count rise */
static const double LEAST_DOPING = 0.01; /* of a level: less is lost in the noise, and left to the counts */
static const double GAP_SPREAD = 1.8;    /* a gap is mostly wider than it looks */
static const double MOST_DOUBT = 0.3;    /* in kT: beyond this the counts do better */
static const double GRID = 0x1p-16;      /* in kT: another machine finds the same mu in a checkpoint's probes */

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

/* The counts that were at the target, or all but. */
typedef struct {
  int count;
  double last;
} Hits;

static PetscErrorCode CountAcross(const ExactProblem *problem, int count, const double energy[], InertiaTable *counts,
                                  Hits *hits)
{
  PetscFunctionBeginUser;
  double below[INERTIA_MOST_POINTS];
  for (int j = 0; j < count; j += WIDEST_BATCH)
    PetscCall(SpectrumCount(&problem->spectrum, SEARCH_STAGE, PetscMin(count - j, WIDEST_BATCH), energy + j,
                            1e-3 * LEAST_GAP / problem->settings->beta, below + j));
  for (int j = 0; j < count; j++) {
    InertiaTableAdd(counts, energy[j], below[j]);
    if (fabs(below[j] - counts->target) < LEAST_DOPING) *hits = (Hits){hits->count + 1, energy[j]};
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

/* A doped gap has no count that is near the target, and is probed on. */
static PetscErrorCode TryGap(const ExactProblem *problem, const LevelEstimate *estimate, bool on_chance, bool resumes,
                             InertiaTable *counts)
{
  PetscFunctionBeginUser;
  const Pencil *local = problem->local;
  const double seen = (estimate->top - estimate->bottom) / 2, half_width = fmax(fmax(seen, estimate->doubt), 1);
  const bool is_doped = local->channels == 1 && fabs(remainder(counts->target / local->weight[0], 1)) > LEAST_DOPING;
  double energy[INERTIA_MOST_POINTS];
  const int stored = resumes ? ListStoredCounts(problem->engine->journal, energy) : 0;
  int count = stored;
  if (!count && !is_doped && (seen > LEAST_GAP || (on_chance && half_width > LEAST_GAP))) {
    count = EngineWidth(problem->engine);
    const double spread = count > 2 ? GAP_SPREAD * half_width : half_width / 2;
    for (int j = 0; j < count; j++)
      energy[j] = Energy(problem, estimate->bottom + seen + spread * (2 * j + 1 - count) / count);
  }
  Hits hits = {0};
  PetscCall(CountAcross(problem, count, energy, counts, &hits));
  /* One hit by chance may lie between two levels of a metal. */
  const int needed = seen > LEAST_GAP ? 1 : 2;
  energy[0] = hits.last + 2 * LEAST_GAP / problem->settings->beta;
  if (hits.count == 1 && needed == 2 && !stored) PetscCall(CountAcross(problem, 1, energy, counts, &hits));
  if (hits.count >= needed) counts->likely_gap = half_width / problem->settings->beta;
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
  do {
    *counts = empty; /* only the counts after the last probe are kept, as in a resumed job */
    PetscCall(Take(problem, &decision.next, table));
    TallyCall(problem->engine->tally, FP_PHASE_POLES, Decide(problem, table, &decision));
    if (decision.failed) PetscFunctionReturn(PETSC_SUCCESS);
    /* Two probes do not show a gap, but their estimate lies inside any wide one. */
    if (table->count) PetscCall(TryGap(problem, &decision.estimate, table->count == 2, table->count == stored, counts));
    if (counts->likely_gap > 0) PetscFunctionReturn(PETSC_SUCCESS);
  } while (decision.next.count);
  if (decision.estimate.doubt < MOST_DOUBT) {
    located->advice = (InertiaAdvice){INERTIA_NEAR, Energy(problem, decision.estimate.mu), 0};
    located->doubt = decision.estimate.doubt;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
