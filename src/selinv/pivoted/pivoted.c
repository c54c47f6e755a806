/* The walk over the tree with pivoting. A rank that fails goes on telling the ranks of each of its shared fronts, which
 * then skip that front together. */
#include "selinv/pivoted/pivoted.h"

#include "selinv/base/allocate.h"
#include "selinv/pivoted/dealt_entries.h"
#include "selinv/pivoted/dealt_steps.h"
#include "selinv/pivoted/packed_rows.h"
#include "selinv/plan/process_grid.h"

#include <limits.h>
#include <string.h>

/* Known to the ranks of the front and, but for the steps, to those of its parent. */
typedef struct {
  int32_t candidates, delayed;
  int32_t *live_row;      /* the delayed rows and then the boundary: in this front, and after that in the parent's */
  double complex *packed; /* the update on the way up, and the inverse on the way down */
  const FactorStep *last;
} PivotedFront;

struct Pivoted {
  PivotedFront *fronts;
  Arena arena;
  Column *workspace; /* of one front */
  int64_t workspace_columns;
  int *counts; /* four a rank */
  SelinvStatus status;
};

/* A front while it is worked on. */
typedef struct {
  Selinv *selinv;
  int32_t f;
  DealtFront dealt;
  Column *scratch;
  double complex *exchange; /* three times the room for the packed rows of a child */
  int64_t exchange_room;
} OpenFront;

static bool Check(Pivoted *pivoted, bool ok, SelinvStatus failure)
{
  if (!ok && !pivoted->status) pivoted->status = failure;
  return ok;
}

static bool AllAreWell(const OpenFront *open)
{
  Pivoted *pivoted = open->selinv->pivoted;
  int status = (int)pivoted->status;
  if (open->dealt.ranks > 1 && MPI_Allreduce(MPI_IN_PLACE, &status, 1, MPI_INT, MPI_MAX, open->dealt.comm))
    status = SELINV_MPI_FAILED;
  pivoted->status = (SelinvStatus)status;
  return !status;
}

static OpenFront Describe(Selinv *selinv, int32_t f)
{
  const Ranks ranks = selinv->ranks[f];
  return (OpenFront){.selinv = selinv,
                     .f = f,
                     .dealt = {.kernels = selinv->kernels,
                               .sides = selinv->plan.sides,
                               .threads = selinv->plan.threads,
                               .rank = selinv->plan.rank - ranks.first,
                               .ranks = ranks.count,
                               .comm = ranks.count > 1 ? GridOfFront(selinv->share, f)->comm : MPI_COMM_SELF}};
}

/* The live rows of front c, as c itself or its parent has them. Ranks count from the first of the open front. */
static RowMap MapOf(const OpenFront *open, int32_t c, bool in_parent)
{
  const Selinv *selinv = open->selinv;
  const PivotedFront *own = &selinv->pivoted->fronts[c];
  const Front *front = &selinv->plan.tree->fronts[c];
  const Ranks ranks = selinv->ranks[in_parent ? front->parent : c];
  const int32_t count = own->delayed + front->boundary;
  return (RowMap){own->live_row + (in_parent ? count : 0), count, ranks.first - selinv->ranks[open->f].first,
                  ranks.count};
}

static bool TakeRowLists(Pivoted *pivoted, PivotedFront *front, int32_t boundary)
{
  front->live_row = ArenaTake(&pivoted->arena, 2 * sizeof(int32_t) * ((size_t)front->delayed + boundary));
  return Check(pivoted, front->live_row, SELINV_NO_MEMORY);
}

/* The first rank of a child tells the others of the open front what it has left. */
static bool LearnChild(const OpenFront *open, int32_t c)
{
  const Selinv *selinv = open->selinv;
  Pivoted *pivoted = selinv->pivoted;
  PivotedFront *child = &pivoted->fronts[c];
  const int32_t boundary = selinv->plan.tree->fronts[c].boundary;
  const int root = selinv->ranks[c].first - selinv->ranks[open->f].first;
  if (selinv->ranks[c].count == open->dealt.ranks) return true;
  if (Check(pivoted, !MPI_Bcast(&child->delayed, 1, MPI_INT32_T, root, open->dealt.comm), SELINV_MPI_FAILED) &&
      !child->live_row)
    TakeRowLists(pivoted, child, boundary);
  return AllAreWell(open) &&
         Check(pivoted, !MPI_Bcast(child->live_row, child->delayed + boundary, MPI_INT32_T, root, open->dealt.comm),
               SELINV_MPI_FAILED);
}

static bool PlaceChildren(const OpenFront *open)
{
  const FrontTree *tree = open->selinv->plan.tree;
  const Front *fronts = tree->fronts, *front = &fronts[open->f];
  PivotedFront *all = open->selinv->pivoted->fronts, *own = &all[open->f];
  own->candidates = front->pivots;
  for (int32_t c = front->first_child; c >= 0; c = fronts[c].next_sibling) {
    if (!LearnChild(open, c)) return false;
    own->candidates += all[c].delayed;
  }
  for (int32_t c = front->first_child, inherited = 0; c >= 0; c = fronts[c].next_sibling) {
    int32_t *row = all[c].live_row + all[c].delayed + fronts[c].boundary;
    for (int32_t k = 0; k < all[c].delayed; k++) *row++ = inherited++;
    for (int32_t k = 0; k < fronts[c].boundary; k++)
      *row++ = DealtRow(front, own->candidates, tree->parent_row[fronts[c].boundary_start + k]);
  }
  return true;
}

static int64_t ExchangeRoom(const OpenFront *open)
{
  const Front *fronts = open->selinv->plan.tree->fronts;
  int64_t room = 0;
  for (int32_t c = fronts[open->f].first_child; open->dealt.ranks > 1 && c >= 0; c = fronts[c].next_sibling) {
    for (int in_parent = 0; in_parent < 2; in_parent++) {
      const RowMap map = MapOf(open, c, in_parent);
      const int64_t length = PackedLength(&map, open->dealt.sides, open->dealt.rank);
      if (length > room) room = length;
    }
  }
  return room;
}

/* Gives the front its memory, with all numbers zero and no row live. */
static void MakeRoom(OpenFront *open)
{
  Pivoted *pivoted = open->selinv->pivoted;
  DealtFront *dealt = &open->dealt;
  dealt->candidates = pivoted->fronts[open->f].candidates;
  dealt->rows = dealt->candidates + open->selinv->plan.tree->fronts[open->f].boundary;
  dealt->tiles = TileCount(dealt->rows);
  open->exchange_room = ExchangeRoom(open);
  if (!Check(pivoted, open->exchange_room <= INT_MAX, SELINV_TOO_LARGE)) return;
  const int64_t side = DealtColumns(dealt, OwnStrips(dealt)), zeroed = dealt->sides * side + (dealt->tiles + 1) / 2;
  const int64_t columns = zeroed + DealtScratchColumns(dealt) + 3 * (open->exchange_room / TILE + 1);
  if (columns > pivoted->workspace_columns) {
    free(pivoted->workspace);
    pivoted->workspace = AllocateAligned(columns + columns / 4, sizeof(Column));
    pivoted->workspace_columns = pivoted->workspace ? columns + columns / 4 : 0;
    if (!Check(pivoted, pivoted->workspace, SELINV_NO_MEMORY)) return;
  }
  memset(pivoted->workspace, 0, (size_t)zeroed * sizeof(Column));
  dealt->side[0] = pivoted->workspace;
  dealt->side[1] = dealt->side[0] + (dealt->sides - 1) * side;
  dealt->live = (double *)(dealt->side[1] + side);
  open->scratch = pivoted->workspace + zeroed;
  open->exchange = (double complex *)(open->scratch + DealtScratchColumns(dealt));
}

static bool AllocatePacked(const OpenFront *open, int32_t c)
{
  Pivoted *pivoted = open->selinv->pivoted;
  const RowMap map = MapOf(open, c, false);
  if (open->selinv->plan.placements[c].tier == TIER_ELSEWHERE) return true;
  pivoted->fronts[c].packed =
      AllocateAligned(PackedLength(&map, open->dealt.sides, open->dealt.rank), sizeof(double complex));
  return Check(pivoted, pivoted->fronts[c].packed, SELINV_NO_MEMORY);
}

static void FreePacked(PivotedFront *front)
{
  free(front->packed);
  front->packed = NULL;
}

static void ExchangeWithChild(const OpenFront *open, int32_t c, bool upward)
{
  Pivoted *pivoted = open->selinv->pivoted;
  const DealtFront *dealt = &open->dealt;
  const RowMap in_child = MapOf(open, c, false), in_parent = MapOf(open, c, true);
  double complex *childs = pivoted->fronts[c].packed, *parents = dealt->ranks > 1 ? open->exchange : childs;
  double complex *spare = open->exchange + open->exchange_room;
  bool ok = true;
  if (upward) {
    if (dealt->ranks > 1) ok = RedealRows(dealt, &in_child, childs, &in_parent, parents, pivoted->counts, spare);
    MoveRows(dealt, &in_parent, ROWS_ADD, parents);
    FreePacked(&pivoted->fronts[c]);
  } else {
    MoveRows(dealt, &in_parent, ROWS_PACK, parents);
    if (dealt->ranks > 1) ok = RedealRows(dealt, &in_parent, parents, &in_child, childs, pivoted->counts, spare);
  }
  Check(pivoted, ok, SELINV_MPI_FAILED);
}

/* Puts the matrix's entries in the front or, with no values, takes those of the inverse from it. */
static bool MoveEntries(const OpenFront *open, const double complex *values, double complex *inverse)
{
  const Selinv *selinv = open->selinv;
  const DealtEntries own = {&open->dealt, &selinv->plan.tree->fronts[open->f], selinv->entries,
                            EntriesOfFront(selinv->share, open->f)};
  const SelinvStatus status = values ? DealtEntriesPut(&own, values) : DealtEntriesGet(&own, inverse);
  return Check(selinv->pivoted, !status, status);
}

static void FactorFront(Selinv *selinv, int32_t f, const double complex *values, PivotStatistics *statistics)
{
  const Front *fronts = selinv->plan.tree->fronts;
  Pivoted *pivoted = selinv->pivoted;
  PivotedFront *own = &pivoted->fronts[f];
  OpenFront open = Describe(selinv, f);
  const DealtFront *dealt = &open.dealt;
  if (!AllAreWell(&open) || !PlaceChildren(&open)) return;
  MakeRoom(&open);
  if (!AllAreWell(&open)) return;
  for (int32_t row = 0; row < dealt->rows; row++) dealt->live[row] = 1;
  if (!MoveEntries(&open, values, NULL)) return;
  for (int32_t c = fronts[f].first_child; c >= 0; c = fronts[c].next_sibling) ExchangeWithChild(&open, c, true);
  const SelinvStatus status = DealtFactor(dealt, open.scratch, &pivoted->arena, &own->last, statistics);
  for (int32_t row = 0; row < dealt->candidates; row++) own->delayed += dealt->live[row] != 0;
  if (!Check(pivoted, !status, status) || !TakeRowLists(pivoted, own, fronts[f].boundary)) return;
  for (int32_t row = 0, count = 0; row < dealt->rows; row++)
    if (dealt->live[row] != 0) own->live_row[count++] = row;
  const RowMap map = MapOf(&open, f, false);
  if (AllocatePacked(&open, f)) MoveRows(dealt, &map, ROWS_PACK, own->packed);
}

static void InvertFront(Selinv *selinv, int32_t f, double complex *inverse)
{
  const Front *fronts = selinv->plan.tree->fronts;
  Pivoted *pivoted = selinv->pivoted;
  PivotedFront *own = &pivoted->fronts[f];
  OpenFront open = Describe(selinv, f);
  MakeRoom(&open);
  for (int32_t c = fronts[f].first_child; c >= 0; c = fronts[c].next_sibling) AllocatePacked(&open, c);
  if (!AllAreWell(&open)) return;
  const RowMap map = MapOf(&open, f, false);
  for (int32_t k = 0; k < map.count; k++) open.dealt.live[map.row[k]] = 1;
  MoveRows(&open.dealt, &map, ROWS_ADD, own->packed);
  FreePacked(own);
  const SelinvStatus status = DealtInvert(&open.dealt, open.scratch, own->last);
  if (!Check(pivoted, !status, status) || !MoveEntries(&open, NULL, inverse)) return;
  for (int32_t c = fronts[f].first_child; c >= 0; c = fronts[c].next_sibling) ExchangeWithChild(&open, c, false);
}

static SelinvStatus Prepare(Selinv *selinv)
{
  const int32_t count = selinv->plan.tree->front_count;
  int ready = selinv->pivoted || (ALLOCATE(selinv->pivoted, 1) && ALLOCATE(selinv->pivoted->fronts, count) &&
                                  ALLOCATE(selinv->pivoted->counts, 4 * selinv->group_size));
  if (!ready) PivotedDestroy(selinv);
  if (MPI_Allreduce(MPI_IN_PLACE, &ready, 1, MPI_INT, MPI_LAND, selinv->group)) return SELINV_MPI_FAILED;
  if (!ready) return SELINV_NO_MEMORY;
  Pivoted *pivoted = selinv->pivoted;
  for (int32_t f = 0; f < count; f++) {
    free(pivoted->fronts[f].packed);
    pivoted->fronts[f] = (PivotedFront){0};
  }
  ArenaRestart(&pivoted->arena, selinv->memory, selinv->plan.columns);
  return pivoted->status = SELINV_OK;
}

SelinvStatus PivotedFactor(Selinv *selinv, const double complex *values, PivotStatistics *statistics)
{
  const MemoryPlan *plan = &selinv->plan;
  const SelinvStatus status = Prepare(selinv);
  if (status) return status;
  for (int32_t f = 0; f < plan->tree->front_count; f++)
    if (plan->placements[f].tier < TIER_SHARED) FactorFront(selinv, f, values, statistics);
  for (int32_t f = plan->first_shared; f >= 0; f = plan->placements[f].after)
    FactorFront(selinv, f, values, statistics);
  return selinv->pivoted->status;
}

SelinvStatus PivotedInvert(Selinv *selinv, double complex *inverse)
{
  const MemoryPlan *plan = &selinv->plan;
  for (int32_t f = plan->last_shared; f >= 0; f = plan->placements[f].before) InvertFront(selinv, f, inverse);
  for (int32_t f = plan->tree->front_count - 1; f >= 0; f--)
    if (plan->placements[f].tier < TIER_SHARED) InvertFront(selinv, f, inverse);
  return selinv->pivoted->status;
}

void PivotedDestroy(Selinv *selinv)
{
  Pivoted *pivoted = selinv->pivoted;
  if (!pivoted) return;
  for (int32_t f = 0; pivoted->fronts && f < selinv->plan.tree->front_count; f++) free(pivoted->fronts[f].packed);
  ArenaDestroy(&pivoted->arena);
  free(pivoted->fronts);
  free(pivoted->workspace);
  free(pivoted->counts);
  free(pivoted);
  selinv->pivoted = NULL;
}
