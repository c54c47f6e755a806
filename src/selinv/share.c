/* The life cycle of a rank's share of the analysis. */
#include "selinv/base/allocate.h"
#include "selinv/plan/deal_entries.h"
#include "selinv/plan/fetch_fronts.h"
#include "selinv/plan/mapping.h"
#include "selinv/plan/process_grid.h"
#include "selinv/selinv.h"

#include <string.h>

typedef struct {
  const Elimination *elimination;
  Ranks *ranks; /* these three by front of the skeleton */
  uint8_t *needs;
  int32_t *index;
  int32_t *position, *home; /* by local column */
} Sharing;

/* To tell which rank holds an entry of a shared front, the owner of its row needs that front's boundary. */
static void FindHomes(int32_t columns, Sharing *work)
{
  const Skeleton *skeleton = &work->elimination->skeleton;
  for (int32_t j = 0; j < columns; j++) {
    work->home[j] = SkeletonFind(skeleton, work->position[j]);
    if (work->ranks[work->home[j]].count > 1) work->needs[work->home[j]] = NEED_BOUNDARY;
  }
}

static bool Fill(Party *party, const SelinvAnalysis *analysis, const SelinvPattern *pattern, int leader, Sharing *work,
                 SelinvShare *share, SelinvSlot *slots)
{
  const int32_t columns = NumberingLength(&analysis->columns);
  memcpy(work->position, work->elimination->forest.position, (size_t)pattern->rows * sizeof *work->position);
  if (!UpdateGhosts(party, &analysis->columns, work->position)) return false;
  FindHomes(columns, work);
  if (!FetchFronts(party, work->elimination, work->ranks, work->needs, work->index, share)) return false;
  for (int32_t j = 0; j < columns; j++) work->home[j] = work->index[work->home[j]];
  return DealEntries(party, &(Dealer){pattern, &analysis->columns, work->position, work->home, leader}, share, slots);
}

/* Within the groups, after which all ranks agree on how that went. */
static void Connect(Party *party, const SelinvGroups *groups, SelinvShare *share)
{
  if (share->rank >= 0) {
    Party peers = PartyOf(groups->peers), group = PartyOf(groups->group);
    if (!BroadcastEntries(&peers, &share->entries)) group.status = peers.status;
    if (PartyAgree(&group, GridsAllocate(share))) GridsConnect(&group, share);
    PartyNote(party, !group.status, group.status);
  }
  PartyAgree(party, true);
}

SelinvStatus SelinvShareCreate(const SelinvAnalysis *analysis, const SelinvPattern *pattern, const SelinvGroups *groups,
                               SelinvSlot *slots, SelinvShare **share)
{
  Party party = PartyOf(analysis->comm);
  const int threads = groups->threads > 1 ? groups->threads : 1;
  Sharing work = {.elimination = EliminationFor(analysis, groups->ranks * threads)};
  const FrontTree *skeleton = &work.elimination->skeleton.tree;
  const int32_t columns = NumberingLength(&analysis->columns);
  const bool has_memory = ALLOCATE(*share, 1) && (work.ranks = MapFronts(skeleton, groups->ranks)) &&
                          ALLOCATE(work.needs, skeleton->front_count) && ALLOCATE(work.index, skeleton->front_count) &&
                          ALLOCATE(work.position, columns) && ALLOCATE(work.home, columns);
  if (PartyAgree(&party, has_memory)) {
    **share = (SelinvShare){.group = groups->group,
                            .rank = groups->group == MPI_COMM_NULL ? -1 : PartyOf(groups->group).rank,
                            .threads = threads,
                            .entries = {.n = analysis->n, .sides = groups->symmetry == SELINV_SYMMETRIC ? 1 : 2}};
    if (Fill(&party, analysis, pattern, groups->leader, &work, *share, slots)) Connect(&party, groups, *share);
  }
  free(work.ranks);
  free(work.needs);
  free(work.index);
  free(work.position);
  free(work.home);
  if (party.status || groups->group == MPI_COMM_NULL) SelinvShareDestroy(share);
  return party.status;
}

void SelinvShareDestroy(SelinvShare **share)
{
  SelinvShare *own = *share;
  if (!own) return;
  GridsDestroy(own);
  FrontTreeDestroy(&own->tree);
  free(own->ranks);
  free(own->run_position);
  free(own->run_row);
  free(own->entries.row);
  free(own->entries.start);
  free(own->entries.other);
  free(own);
  *share = NULL;
}

const SelinvEntries *SelinvShareGetEntries(const SelinvShare *share)
{
  return &share->entries;
}

/* Only the ranks of a front have entries in its pivots' rows. */
SelinvStatus SelinvShareSumRows(const SelinvShare *share, int width, double *sums)
{
  for (int32_t f = 0; share->grid_count && f < share->tree.front_count; f++) {
    const Front *front = &share->tree.fronts[f];
    if (WorksWithOthers(share, f) &&
        MPI_Allreduce(MPI_IN_PLACE, sums + (int64_t)width * LocalRow(share, front->first_pivot), width * front->pivots,
                      MPI_DOUBLE, MPI_SUM, GridOfFront(share, f)->comm))
      return SELINV_MPI_FAILED;
  }
  return SELINV_OK;
}
