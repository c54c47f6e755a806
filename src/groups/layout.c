#include "groups/layout.h"

#include "groups/residual.h"

#include <math.h>

static const double MUMPS_EXTRACTION_SECONDS = 1; /* beyond this `auto` takes selinv */
static const double QUICK_FACTOR_FLOPS = 3e8;
static const double ROUND_LOSS = 1.04;  /* groups wait for the slowest */
static const double DEAREST_POLE = 0.5; /* beyond the mean; further rounds even that out */
static const double SWEEP_GAIN = 0.8;
static const double ENTRY_SECONDS = 1e-8; /* to form, check and add up an entry of the pattern */
enum { WIDEST_SUGGESTED_GROUP = 4096, SEARCH_ADDED_POLES = 2, SEARCH_MOST_ADDED_POLES = 8 };
enum { COUNTS = 2, COUNTS_WITH_OVERLAP = 8, LEAST_PROBE_ROUNDS = 2, FURTHER_PROBES = 5 };
static const double COUNT_SHARE = 0.6; /* of a pole's factorisation */
static const double KEPT_BYTES = 8;    /* for an entry of the pattern, on one triangle, if it is not packed */

/* What a solve allocates beside the back end. For its entries: H and S, the shifted matrix, the sums and, in a search
 * for mu, every inverse. For its own rows: the route to the entries, and the results. */
static double SolverBytes(const LayoutRequest *request, const Layout *layout)
{
  const Pencil *pencil = request->pencil;
  const double value = (double)sizeof(double) * pencil->width, route = 24 + value;
  const double results = pencil->channels * (request->settings->energy_density ? 2 : 1);
  const double kept =
      isnan(request->settings->electrons)
          ? 0
          : ceil((request->poles + SEARCH_MOST_ADDED_POLES) * (double)pencil->channels / layout->groups);
  const double slot = pencil->channels * value * (pencil->s ? 2 : 1) + sizeof(double complex) + kept * KEPT_BYTES;
  return layout->counts.rank_entries * (slot * pencil->width + results * value) +
         layout->counts.rank_rows * sizeof(RowProduct) +
         (route + results * (value + 20)) * (double)layout->counts.entries / request->ranks;
}

static PetscErrorCode DescribeGroup(const LayoutRequest *request, const Backend *backend, int groups, int group_ranks,
                                    Layout *layout)
{
  PetscFunctionBeginUser;
  const int tasks = request->poles * request->pencil->channels;
  *layout = (Layout){.request = *request, .backend = backend, .groups = groups, .group_ranks = group_ranks};
  layout->rounds = (tasks + groups - 1) / groups;
  PetscCheck(SelinvAnalysisGetCost(request->analysis, PencilSymmetry(request->pencil), group_ranks, request->threads,
                                   &layout->counts) == SELINV_OK,
             PETSC_COMM_SELF, FP_ERR_MEMORY, "there is not enough memory to plan groups of %d ranks", group_ranks);
  layout->cost = backend->Predict(&layout->counts, request->pencil->n, group_ranks);
  layout->cost.factor_seconds += ENTRY_SECONDS * (double)layout->counts.entries / group_ranks;
  layout->rank_bytes = layout->cost.rank_bytes + SolverBytes(request, layout);
  layout->fits = layout->rank_bytes <= request->available;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Some groups have a rank more, and a size that makes a poor grid can be the slower or the fuller one. */
static PetscErrorCode Describe(const LayoutRequest *request, const Backend *backend, int groups, int group_ranks,
                               Layout *layout)
{
  PetscFunctionBeginUser;
  PetscCall(DescribeGroup(request, backend, groups, group_ranks, layout));
  if (request->ranks <= groups * group_ranks) PetscFunctionReturn(PETSC_SUCCESS);
  Layout larger;
  PetscCall(DescribeGroup(request, backend, groups, group_ranks + 1, &larger));
  if (larger.cost.inverse_seconds > layout->cost.inverse_seconds)
    layout->counts = larger.counts, layout->cost = larger.cost;
  layout->rank_bytes = fmax(layout->rank_bytes, larger.rank_bytes);
  layout->fits &= larger.fits;
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool LayoutIsQuick(const Layout *layout)
{
  return layout->counts.factor_flops < QUICK_FACTOR_FLOPS;
}

double LayoutSeconds(const Layout *layout, int tasks)
{
  return ceil((double)tasks / layout->groups) * (layout->cost.factor_seconds + layout->cost.inverse_seconds);
}

double LayoutScreenedSeconds(const Layout *layout, int tasks)
{
  return (1 - layout->cost.screened_share) * LayoutSeconds(layout, tasks);
}

double LayoutFormingSeconds(const Layout *layout)
{
  const double entry_seconds = 1.5e-7, byte_seconds = 1e-9;
  const int sizes = layout->request.ranks > layout->groups * layout->group_ranks ? 2 : 1;
  return sizes * layout->counts.rank_entries * entry_seconds + layout->rank_bytes * byte_seconds;
}

static bool Searches(const LayoutRequest *request)
{
  return !request->only_poles && !isnan(request->settings->electrons);
}

static int Tasks(const LayoutRequest *request)
{
  return PetscMax((request->poles + (Searches(request) ? SEARCH_ADDED_POLES : 0)) * request->pencil->channels, 1);
}

/* Probes depend on those before them, so more groups save few of their rounds. Counts divide among the groups. */
static double Seconds(const Layout *layout)
{
  const LayoutRequest *request = &layout->request;
  const bool waits = layout->groups > 1 && !LayoutIsQuick(layout);
  const double rounds = ceil((double)Tasks(request) / layout->groups),
               turns = (double)request->pencil->channels / layout->groups;
  const double poles = LayoutSeconds(layout, Tasks(request)) * (1 + (waits ? DEAREST_POLE / (rounds * rounds) : 0));
  const double loss =
      (waits ? ROUND_LOSS : 1) * (layout->counts.is_sweep ? SWEEP_GAIN : 1) * (1 - layout->cost.screened_share);
  if (request->only_poles || isnan(request->settings->beta)) return loss * poles;
  const double count_rounds = (request->pencil->s ? COUNTS_WITH_OVERLAP : COUNTS) * turns;
  const double counts = (Searches(request) ? count_rounds : ceil(count_rounds)) * COUNT_SHARE;
  const double probes = Searches(request) ? LEAST_PROBE_ROUNDS + FURTHER_PROBES * turns : 0;
  return loss * (poles + (counts + probes) * layout->cost.factor_seconds) + LayoutFormingSeconds(layout);
}

/* A factor has at least the pattern's entries, and costs least if its columns share them evenly. */
bool LayoutIsHopeless(double entries, const LayoutRequest *request, double seconds)
{
  const Pencil *local = request->pencil;
  const double flops = local->width * entries * entries / local->n, tasks = request->poles * local->channels;
  const SelinvCost least = {.factor_flops = flops, .solve_flops = 2 * flops, .rank_flops = 3 * flops};
  const BackendCost mumps = mumps_backend.Predict(&least, local->n, 1),
                    cost = selinv_backend.Predict(&least, local->n, 1);
  return tasks * mumps.inverse_seconds > MUMPS_EXTRACTION_SECONDS &&
         tasks * (cost.factor_seconds + cost.inverse_seconds + entries * ENTRY_SECONDS) > seconds * request->ranks;
}

static PetscErrorCode ChooseBackend(const LayoutRequest *request, const Backend **backend)
{
  PetscFunctionBeginUser;
  *backend = request->settings->backend == FP_BACKEND_SELINV ? &selinv_backend : &mumps_backend;
  if (request->settings->backend == FP_BACKEND_SELINV || request->settings->backend == FP_BACKEND_MUMPS)
    PetscFunctionReturn(PETSC_SUCCESS);
  Layout serial;
  PetscCall(DescribeGroup(request, &mumps_backend, 1, 1, &serial));
  if (serial.cost.inverse_seconds * serial.rounds * request->repeats > MUMPS_EXTRACTION_SECONDS || !serial.fits)
    *backend = &selinv_backend;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindFittingSize(const LayoutRequest *request, Layout *layout)
{
  PetscFunctionBeginUser;
  for (int size = 1; size <= WIDEST_SUGGESTED_GROUP; size += 1 + size / 16) {
    LayoutRequest wider = *request;
    Layout trial;
    wider.ranks = PetscMax(request->ranks, size);
    const int groups = wider.ranks / size;
    PetscCall(Describe(&wider, layout->backend, groups, wider.ranks / groups, &trial));
    if (!trial.fits) continue;
    layout->group_ranks_to_fit = size;
    break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LayoutChoose(const LayoutRequest *request, Layout *layout)
{
  PetscFunctionBeginUser;
  const Backend *backend;
  PetscCall(ChooseBackend(request, &backend));
  const int ranks = request->ranks, given = request->settings->ranks_per_pole;
  const int most_groups = given ? PetscMax(ranks / given, 1) : PetscMin(ranks, Tasks(request));
  PetscCall(Describe(request, backend, most_groups, ranks / most_groups, layout));

  /* Of the group counts that give one group size, the largest is best. Once the time has doubled it only grows. */
  for (int groups = most_groups - 1; !given && groups >= 1; groups--) {
    if (ranks / groups == ranks / (groups + 1)) continue;
    Layout trial;
    PetscCall(Describe(request, backend, groups, ranks / groups, &trial));
    if (!layout->fits || (trial.fits && Seconds(&trial) < Seconds(layout))) *layout = trial;
    if (layout->fits && Seconds(&trial) > 2 * Seconds(layout)) break;
  }
  PetscCall(FindFittingSize(request, layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LayoutRequireFit(MPI_Comm comm, const LayoutRequest *request, const Layout *layout)
{
  PetscFunctionBeginUser;
  if (layout->fits) PetscFunctionReturn(PETSC_SUCCESS);
  char remedy[128] = "no group size fits, so give each rank more memory";
  if (layout->group_ranks_to_fit)
    snprintf(remedy, sizeof remedy, "-ranks_per_pole %d on at least as many ranks would fit",
             layout->group_ranks_to_fit);
  SETERRQ(comm, FP_ERR_MEMORY,
          "the job needs %.0f MB of memory a rank with %d rank(s) a pole, and %.0f MB are free: %s",
          ceil(layout->rank_bytes / 1e6), layout->group_ranks, request->available / 1e6, remedy);
}
