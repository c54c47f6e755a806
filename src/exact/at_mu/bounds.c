#include "exact/at_mu/bounds.h"

#include "core/fault.h"
#include "exact/at_mu/first_bounds.h"
#include "pencil/neighbourhood.h"

#include <float.h>
#include <math.h>

static const char STAGE[] = "bounding the spectrum";

/* Discs are about as tight as they can be while rows are shorter, and S more dominant, than this. */
static const double LONG_ROW = 16, AMPLE_DOMINANCE = 0.5;
/* Beyond the neighbourhoods' levels, as shares of the distance from their median. Only the lower end is dear. */
static const double LOWER_MARGIN = 0.08, UPPER_MARGIN = 0.2;
static const double WORTH_A_COUNT = 2; /* margins by which a guess must beat a disc */
static const double GROWTH = 4;
static const double RIDGE_STEP = 16;
static const double HARMLESS_CONDITION = 30; /* of long rows' neighbourhoods: the whole is then not counted */
enum { MOST_STEPS = 50, MOST_EDGES = 2 * MOST_WALL_CLUSTERS + 2 };

/* A guess at an energy with `below` levels under it, which moves outwards until a count agrees. */
typedef struct {
  double *energy;
  double below;  /* INFINITY: all */
  double step;   /* the next move; 0 for the edge of a cluster, which moves by a factor */
  double factor; /* that one */
  double safe;   /* needs no count, or is infinite */
  bool holds;
} Edge;

typedef struct {
  int count;
  Edge edge[MOST_EDGES]; /* ascending */
} Edges;

/* Rounded outwards, so that matrices that differ a little get the same bounds and poles. */
static Edge GuessEdge(double *energy, double below, double inner, double margin, bool is_safe)
{
  const double unit = copysign(ldexp(1, ilogb(margin) - 1), margin), guess = unit * ceil((inner + margin) / unit);
  const Edge edge = {energy,
                     below,
                     GROWTH * margin,
                     1,
                     is_safe ? *energy : copysign(INFINITY, margin),
                     is_safe && (*energy - inner) / margin < 1 + WORTH_A_COUNT};
  if (!edge.holds) *energy = guess;
  return edge;
}

static double LeastMargin(const Spectrum *spectrum, double energy)
{
  return 1e3 * SpectrumResolution(spectrum, energy) + 1e-3 * spectrum->discs.coupling;
}

static void ListEdges(Spectrum *spectrum, const Neighbourhoods *found, Edges *edges)
{
  const bool is_safe = spectrum->certain;
  double below = 0;
  edges->count = 0;
  for (WallCluster *cluster = spectrum->cluster; cluster < spectrum->cluster + spectrum->clusters; cluster++) {
    edges->edge[edges->count++] = (Edge){&cluster->range.lower, below, 0, GROWTH, -INFINITY, is_safe};
    below += cluster->levels;
    edges->edge[edges->count++] = (Edge){&cluster->range.upper, below, 0, 1 / GROWTH, INFINITY, is_safe};
  }
  const EnergyRange inner = found->definite ? found->levels : (EnergyRange){spectrum->near_lower, spectrum->near_upper};
  const double median = found->definite ? found->median_level : (inner.lower + inner.upper) / 2;
  const double coupling = spectrum->discs.coupling;
  const double under = fmin(LOWER_MARGIN * (median - inner.lower), coupling + fabs(inner.lower));
  const double over = UPPER_MARGIN * (inner.upper - median);
  edges->edge[edges->count++] =
      GuessEdge(&spectrum->near_lower, below, inner.lower, -fmax(under, LeastMargin(spectrum, inner.lower)), is_safe);
  edges->edge[edges->count] =
      GuessEdge(&spectrum->near_upper, INFINITY, inner.upper, fmax(over, LeastMargin(spectrum, inner.upper)), is_safe);
  if (spectrum->discs.highest_wall > 0) {
    spectrum->upper = fmax(spectrum->upper, spectrum->near_upper);
    edges->edge[edges->count] = (Edge){&spectrum->upper, INFINITY, 0, GROWTH * GROWTH, INFINITY, is_safe};
  }
  edges->count++;
}

static void MoveOutwards(Edge *edge)
{
  *edge->energy = *edge->energy * edge->factor + edge->step;
  edge->holds = edge->step < 0 ? *edge->energy <= edge->safe : edge->step > 0 && *edge->energy >= edge->safe;
  if (edge->holds) *edge->energy = edge->safe;
  edge->step *= GROWTH;
}

/* Walls whose levels the overlap spreads over the gaps between them are levels like any other. */
static void DropClustersThatMeet(Spectrum *spectrum, Edges *edges)
{
  bool meet = false;
  for (int c = 0; c < spectrum->clusters; c++)
    meet |= *edges->edge[2 * c + 1].energy > GROWTH * fmin(*edges->edge[2 * c + 2].energy, -spectrum->rounding_scale);
  if (!meet) return;
  spectrum->near_lower = *edges->edge[0].energy;
  spectrum->clusters = 0;
  edges->edge[0].energy = &spectrum->near_lower;
  edges->edge[1] = edges->edge[edges->count - 1];
  edges->count = 2;
}

/* Above the spectrum it is e S - H that is positive. */
static Shift ShiftAt(const Edge *edge)
{
  return (Shift){.beta = isinf(edge->below) ? -1 : 1, .mu = *edge->energy};
}

static double EdgeResolution(const Spectrum *spectrum)
{
  return 1e-3 * spectrum->rounding_scale;
}

/* One count at each edge that is not yet known to hold. */
static PetscErrorCode TryEdges(Spectrum *spectrum, Edges *edges, bool *all_hold)
{
  PetscFunctionBeginUser;
  Shift shifts[MOST_EDGES];
  double negative[MOST_EDGES];
  int count = 0;
  DropClustersThatMeet(spectrum, edges);
  for (const Edge *edge = edges->edge; edge < edges->edge + edges->count; edge++)
    if (!edge->holds) shifts[count++] = ShiftAt(edge);
  PetscCall(EngineCount(spectrum->engine, STAGE, count, shifts, EdgeResolution(spectrum), negative));
  *all_hold = true;
  count = 0;
  for (Edge *edge = edges->edge; edge < edges->edge + edges->count; edge++) {
    if (edge->holds) continue;
    const double expected = isinf(edge->below) ? 0 : edge->below;
    edge->holds = fabs(negative[count++] - expected) <= 1e-12 * expected;
    if (!edge->holds) MoveOutwards(edge);
    *all_hold &= edge->holds;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OverlapExceeds(Engine *engine, double ridge, bool *exceeds)
{
  PetscFunctionBeginUser;
  double negative;
  PetscCall(EngineCount(engine, STAGE, 1, &(Shift){.z = -1, .ridge = ridge}, 0, &negative));
  *exceeds = negative == 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double FirstRidge(const Neighbourhoods *found)
{
  return found->definite ? found->least_overlap / RIDGE_STEP : DBL_EPSILON;
}

static void TakeRidge(Spectrum *spectrum, const Neighbourhoods *found, double ridge)
{
  const double least = ridge * (ridge == FirstRidge(found) ? RIDGE_STEP : sqrt(RIDGE_STEP));
  spectrum->overlap.inverse_norm = 1 / ridge;
  spectrum->overlap.condition = fmax(found->definite ? found->largest_overlap : 0, 1) / least;
}

/* Brackets the least eigenvalue of the scaled overlap, from the neighbourhoods' downwards. */
static PetscErrorCode BoundOverlap(Spectrum *spectrum, const Neighbourhoods *found)
{
  PetscFunctionBeginUser;
  Engine *engine = spectrum->engine;
  double ridge = FirstRidge(found);
  bool exceeds = false;
  PetscCall(OverlapExceeds(engine, ridge, &exceeds));
  if (!exceeds) {
    bool definite = false;
    PetscCall(OverlapExceeds(engine, DBL_EPSILON, &definite));
    PetscCall(SpectrumRequireDefinite(engine->comm, definite));
  }
  while (!exceeds && ridge > DBL_EPSILON) PetscCall(OverlapExceeds(engine, ridge /= RIDGE_STEP, &exceeds));
  TakeRidge(spectrum, found, ridge);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void TakeOverlapFigures(Spectrum *spectrum, const Neighbourhoods *found)
{
  if (!spectrum->local->s || !found->definite) return;
  const double inverse_norm =
      spectrum->discs.certain ? spectrum->overlap.inverse_norm : RIDGE_STEP / found->least_overlap;
  spectrum->overlap =
      (OverlapFigures){found->largest_overlap / found->least_overlap, inverse_norm, found->inverse_diagonal};
}

/* If H - a S and b S - H are positive definite then so is S, which saves its count where it looks harmless. */
static bool OverlapIsHarmless(const Spectrum *spectrum, const Neighbourhoods *found)
{
  return found->definite && spectrum->overlap.condition < HARMLESS_CONDITION &&
         spectrum->discs.mean_row_length >= LONG_ROW;
}

/* What Prove would find if its first counts held. Without walls there are two edges. */
static void Suppose(Spectrum *spectrum, const Neighbourhoods *found, const Edges *edges)
{
  if (!OverlapIsHarmless(spectrum, found) && !spectrum->discs.certain) {
    EngineSuppose(spectrum->engine, (Shift){.z = -1, .ridge = FirstRidge(found)}, 0);
    TakeRidge(spectrum, found, FirstRidge(found));
  }
  for (const Edge *edge = edges->edge; edge < edges->edge + edges->count; edge++)
    if (!edge->holds) EngineSuppose(spectrum->engine, ShiftAt(edge), EdgeResolution(spectrum));
}

static PetscErrorCode Prove(Spectrum *spectrum, const Neighbourhoods *found, Edges *edges)
{
  PetscFunctionBeginUser;
  const MPI_Comm comm = spectrum->engine->comm;
  bool all_hold = false;
  if (OverlapIsHarmless(spectrum, found)) {
    Fault fault = {0};
    FaultCatch(comm, &fault, TryEdges(spectrum, edges, &all_hold));
    PetscCheck(!fault.code || fault.code == FP_ERR_NUMERICAL, comm, fault.code, "%s", fault.message);
  }
  if (!all_hold && !spectrum->discs.certain) PetscCall(BoundOverlap(spectrum, found));
  for (int step = 0; !all_hold; step++) {
    PetscCheck(step < MOST_STEPS, comm, FP_ERR_NUMERICAL,
               "the spectrum has no bound: the overlap is too ill-conditioned");
    PetscCall(TryEdges(spectrum, edges, &all_hold));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Tighten(Spectrum *spectrum, const Neighbourhoods *found, bool may_suppose)
{
  PetscFunctionBeginUser;
  Edges edges;
  ListEdges(spectrum, found, &edges);
  if (may_suppose && found->definite && isinf(spectrum->discs.wall_size))
    Suppose(spectrum, found, &edges);
  else
    PetscCall(Prove(spectrum, found, &edges));
  spectrum->lower = *edges.edge[0].energy;
  spectrum->upper = *edges.edge[edges.count - 1].energy;

  /* A nearly singular overlap throws levels far up, and those are as good as walls. */
  const EnergyRange rows = spectrum->discs.near;
  if (spectrum->near_upper - rows.upper > WALL_SEPARATION * (rows.upper - rows.lower) &&
      rows.upper > spectrum->near_lower)
    spectrum->near_upper = rows.upper;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With an overlap, the disc of a high row can reach far below the lowest. */
static bool DiscsAreLoose(const Spectrum *spectrum)
{
  const Discs *discs = &spectrum->discs;
  const double overhang = discs->lowest_energy - discs->near.lower;
  return !spectrum->certain || discs->dominance < AMPLE_DOMINANCE || discs->mean_row_length >= LONG_ROW ||
         overhang > GROWTH * (discs->coupling + fabs(discs->lowest_energy));
}

PetscErrorCode SpectrumBound(Engine *engine, const Settings *settings, bool may_suppose, Spectrum *spectrum)
{
  PetscFunctionBeginUser;
  const Discs *discs = &spectrum->discs;
  const bool is_loose = DiscsAreLoose(spectrum);
  Neighbourhoods found = {0};
  spectrum->engine = engine;
  if (is_loose)
    TallyCall(engine->tally, FP_PHASE_ANALYSE, NeighbourhoodsExamine(engine->comm, spectrum->local, discs, &found));
  TakeOverlapFigures(spectrum, &found);
  if (settings->format_1_steps) {
    if (!discs->certain && !found.definite) spectrum->overlap.inverse_norm = INFINITY;
    PetscCall(SpectrumBoundAsFirstRelease(spectrum));
  } else if (is_loose) {
    PetscCall(Tighten(spectrum, &found, may_suppose));
  }
  spectrum->certain = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SpectrumSettle(const Spectrum *spectrum)
{
  PetscFunctionBeginUser;
  PetscCall(EngineSettle(spectrum->engine, STAGE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
