/* The rows are cut into small parts. Every rank gets the graph of those, which has a few dozen nodes for each rank, and
 * cuts its own region from it. The borders are then smoothed. Rows move in clusters throughout. */
#include "linear/blocks/pattern/recut.h"

#include "incomplete/kernels/block_products.h"
#include "linear/base/partition.h"
#include "linear/blocks/pattern/closeness.h"
#include "linear/blocks/pattern/clusters.h"
#include "linear/blocks/pattern/compact_order.h"

#include <math.h>

enum { PARTS_OF_A_RANK = 48, LEAST_PART = 24, SMOOTHINGS_OF_PARTS = 1, SMOOTHINGS_OF_REGIONS = 6 };
static const double LEAST_TO_SMOOTH = 1000; /* rows of a region; a smaller one may melt away */
static const double BALANCING = 2; /* the power of a region's size that its votes are divided by, more at each step */

typedef struct {
  const Halo *halo;
  uint8_t *closeness;
  int32_t clusters, *cluster_size, *member; /* BLOCK_WIDTH places for each */
  int32_t labels;                           /* parts, and later ranks */
  int32_t *label;                           /* by own row and ghost */
  int32_t *size;                            /* by label: the rows of all ranks */
  double *vote, *favour;                    /* by label; the votes are zero between uses */
  int32_t *voted, votes;                    /* the labels with a vote */
} Voting;

static const int32_t *Members(const Voting *voting, int32_t cluster)
{
  return voting->member + (size_t)cluster * BLOCK_WIDTH;
}

/* The cluster's first and last rows speak for it. */
static void CountVotes(Voting *voting, int32_t cluster)
{
  const Halo *halo = voting->halo;
  for (int end = 0; end < 2; end++) {
    const int32_t i = Members(voting, cluster)[end * (voting->cluster_size[cluster] - 1)];
    for (int64_t k = halo->row_start[i]; k < halo->row_start[i + 1]; k++) {
      const int32_t label = voting->label[halo->column[k]];
      if (voting->vote[label] == 0) voting->voted[voting->votes++] = label;
      voting->vote[label] += voting->closeness[k];
    }
  }
}

/* After the own rows' labels have changed. */
static PetscErrorCode Publish(MPI_Comm comm, Voting *voting)
{
  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(voting->size, voting->labels));
  for (int32_t i = 0; i < voting->halo->rows; i++) voting->size[voting->label[i]]++;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, voting->size, voting->labels, MPI_INT32_T, MPI_SUM, comm));
  PetscCall(HaloShare(voting->halo, MPI_INT32_T, voting->label));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each cluster joins most of its neighbours. */
static PetscErrorCode Smooth(MPI_Comm comm, Voting *voting)
{
  PetscFunctionBeginUser;
  for (int32_t cluster = 0; cluster < voting->clusters; cluster++) {
    CountVotes(voting, cluster);
    int32_t best = 0;
    for (double most = -1; voting->votes;) {
      const int32_t label = voting->voted[--voting->votes];
      if (voting->vote[label] * voting->favour[label] > most)
        most = voting->vote[label] * voting->favour[label], best = label;
      voting->vote[label] = 0;
    }
    for (int m = 0; m < voting->cluster_size[cluster]; m++) voting->label[Members(voting, cluster)[m]] = best;
  }
  PetscCall(Publish(comm, voting));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  int32_t part, other;
  double strength;
} PartLink;

static int ByParts(const void *a, const void *b)
{
  const PartLink *x = a, *y = b;
  return x->part != y->part ? x->part - y->part : x->other - y->other;
}

/* Each part's links are added up on one rank. */
static PetscErrorCode LinkParts(Mail *mail, Voting *voting, StrongLinks *links)
{
  PetscFunctionBeginUser;
  for (int32_t cluster = 0; cluster < voting->clusters; cluster++) {
    const int32_t part = voting->label[Members(voting, cluster)[0]];
    CountVotes(voting, cluster);
    while (voting->votes) {
      const int32_t other = voting->voted[--voting->votes];
      const PartLink link = {part, other, voting->vote[other]};
      voting->vote[other] = 0;
      if (other != part) PetscCall(BytesAppend(&mail->to[part % mail->size], &link, sizeof link));
    }
  }
  PetscCall(MailDeliver(mail));
  PartLink *link = (PartLink *)mail->received.data, *end = link + mail->received.length / sizeof *link;
  qsort(link, end - link, sizeof *link, ByParts);
  for (; link < end; link++) {
    if (link + 1 < end && ByParts(link, link + 1) == 0)
      link[1].strength += link->strength;
    else
      StrongLinksOffer(&links[link->part], link->other, link->strength);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, links, voting->labels * (int)sizeof *links, MPI_BYTE, MPI_BOR, mail->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The labels become ranks. */
static PetscErrorCode DealParts(Mail *mail, Voting *voting)
{
  PetscFunctionBeginUser;
  const int32_t parts = voting->labels;
  StrongLinks *links;
  int32_t *mine, *rank_of_part, count;
  PetscCall(PetscCalloc3(parts, &links, parts, &mine, parts, &rank_of_part));
  PetscCall(LinkParts(mail, voting, links));
  PetscCall(CompactShare(parts, links, voting->size, mail->size, mail->rank, mine, &count));
  for (int32_t p = 0; p < count; p++) rank_of_part[mine[p]] = mail->rank;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, rank_of_part, parts, MPI_INT32_T, MPI_MAX, mail->comm));
  for (int32_t i = 0; i < voting->halo->rows; i++) voting->label[i] = rank_of_part[voting->label[i]];
  voting->labels = mail->size;
  PetscCall(PetscFree3(links, mine, rank_of_part));
  PetscCall(Publish(mail->comm, voting));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(Mail *mail, const Pencil *local, const RowValues *values, Voting *voting)
{
  PetscFunctionBeginUser;
  const Halo *halo = voting->halo;
  Partition partition;
  PetscCall(PartitionCreate(mail, local, PetscMax(local->n / mail->size / PARTS_OF_A_RANK, LEAST_PART), &partition));
  voting->labels = partition.parts;
  const int32_t most = PetscMax(partition.parts, mail->size);
  PetscCall(PetscCalloc5((size_t)halo->rows + halo->ghosts, &voting->label, most, &voting->size, most, &voting->vote,
                         most, &voting->favour, most, &voting->voted));
  for (int32_t label = 0; label < most; label++) voting->favour[label] = 1;
  PetscCall(ClosenessCreate(halo, values, &voting->closeness));
  PetscCall(ClustersFind(halo, voting->closeness, BLOCK_WIDTH, voting->label, &voting->clusters));
  PetscCall(
      PetscMalloc2(voting->clusters, &voting->cluster_size, (size_t)voting->clusters * BLOCK_WIDTH, &voting->member));
  ClustersListMembers(halo->rows, voting->label, voting->clusters, voting->cluster_size, voting->member);
  PetscCall(PetscArraycpy(voting->label, partition.label, halo->rows));
  PetscCall(PartitionDestroy(&partition));
  PetscCall(HaloShare(halo, MPI_INT32_T, voting->label));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RecutRegions(Mail *mail, const Pencil *local, const Halo *halo, const RowValues *values, int32_t *rank)
{
  PetscFunctionBeginUser;
  Voting voting = {.halo = halo};
  PetscCall(Begin(mail, local, values, &voting));
  for (int step = 0; step < SMOOTHINGS_OF_PARTS; step++) PetscCall(Smooth(mail->comm, &voting));
  PetscCall(DealParts(mail, &voting));
  const double mean = (double)local->n / mail->size;
  for (int step = 0; step < SMOOTHINGS_OF_REGIONS && mean >= LEAST_TO_SMOOTH; step++) {
    for (int r = 0; r < mail->size; r++) voting.favour[r] *= pow(mean / PetscMax(voting.size[r], mean / 2), BALANCING);
    PetscCall(Smooth(mail->comm, &voting));
  }
  PetscCall(PetscArraycpy(rank, voting.label, halo->rows));
  PetscCall(PetscFree(voting.closeness));
  PetscCall(PetscFree2(voting.cluster_size, voting.member));
  PetscCall(PetscFree5(voting.label, voting.size, voting.vote, voting.favour, voting.voted));
  PetscFunctionReturn(PETSC_SUCCESS);
}
