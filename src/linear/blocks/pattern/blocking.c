#include "linear/blocks/pattern/blocking.h"

#include "core/fault.h"
#include "linear/blocks/pattern/bonds.h"
#include "linear/blocks/pattern/closeness.h"
#include "linear/blocks/pattern/clusters.h"
#include "linear/blocks/pattern/compact_order.h"
#include "selinv/base/index_map.h"

#include <fermipole/base.h>

/* Two ranks that work side by side exchange a message for each turn, and wait for it, so a turn has a few blocks. With
 * FEW_BLOCKS in all, most are coupled and ranks work one after another whatever the order. Then a turn is long. */
enum { FEW_BLOCKS = 512, LONG_TURN = 32, SHORT_TURN = 4 };

enum { LARGE_HALF = 1500, LARGE_REGION = 4000 }; /* blocks */

enum { ROWS_FOR_A_STRAY = 20, MENDING_SWEEPS = 3 }; /* a block may be full until its own strays have left */
static const double PULL_OF_AN_ORBITAL = 0.3;       /* of an atom's: one orbital of several has few of its bonds */

/* A rank that works at one place must stop whenever another does so next to it, so one with many neighbours works at
 * several in rotation. The larger its region, the rarer that is. */
static int Streams(const Blocking *blocking, int ranks)
{
  if (ranks == 1 || blocking->all_blocks < FEW_BLOCKS) return 1;
  const bool is_large = blocking->all_blocks / ranks > (ranks == 2 ? LARGE_HALF : LARGE_REGION);
  return (ranks == 2 ? 1 : 2) * (is_large ? 1 : 2);
}

static int32_t TurnLength(const Blocking *blocking)
{
  return blocking->all_blocks < FEW_BLOCKS ? LONG_TURN : SHORT_TURN;
}

/* All ranks go through their blocks at the same pace. */
static uint32_t TurnOf(const Blocking *blocking, int32_t block)
{
  const uint64_t start = block - block % TurnLength(blocking);
  return (uint32_t)((start << 32) / (blocking->all_blocks < FEW_BLOCKS ? FEW_BLOCKS : blocking->pattern.own));
}

/* Clusters now and then take an atom of the next molecule. Where many rows are pulled away, there are no molecules. */
static PetscErrorCode MendMolecules(MPI_Comm comm, const RowValues *values, Blocking *blocking, int32_t *size)
{
  PetscFunctionBeginUser;
  const Halo *halo = blocking->halo;
  int32_t *block = blocking->block, *stray, strays = 0;
  double least_pull;
  PetscCall(BondsLeastPull(comm, halo, values, &least_pull));
  least_pull *= PULL_OF_AN_ORBITAL;
  PetscCall(PetscMalloc1(halo->rows, &stray));
  for (int32_t g = halo->rows; g < halo->rows + halo->ghosts; g++) block[g] = -1;
  for (int32_t i = 0; i < halo->rows && strays * ROWS_FOR_A_STRAY <= halo->rows; i++)
    if (BondsFollow(halo, values, block, i, least_pull) != block[i]) stray[strays++] = i;
  if (strays * ROWS_FOR_A_STRAY > halo->rows) strays = 0;
  for (int32_t s = 0; s < MENDING_SWEEPS * strays; s++) {
    const int32_t i = stray[s % strays], towards = BondsFollow(halo, values, block, i, least_pull);
    if (towards < 0 || towards == block[i] || size[towards] == BLOCK_WIDTH || size[block[i]] == 1) continue;
    size[block[i]]--;
    size[block[i] = towards]++;
  }
  PetscCall(PetscFree(stray));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Renumbers the blocks so that the columns that one needs were made lately, and are still in the cache. */
static PetscErrorCode OrderBlocks(const Halo *halo, const uint8_t *closeness, int streams, Blocking *blocking,
                                  int32_t *size)
{
  PetscFunctionBeginUser;
  const BlockPattern *pattern = &blocking->pattern;
  StrongLinks *links;
  int32_t *strength, *touched, *order;
  PetscCall(PetscCalloc4(pattern->own, &links, pattern->own, &strength, pattern->own, &touched, pattern->own, &order));
  for (int32_t b = 0; b < pattern->own; b++) {
    int32_t count = 0;
    for (int m = 0; m < size[b]; m++) {
      const int32_t i = pattern->member[(size_t)b * BLOCK_WIDTH + m];
      for (int64_t k = halo->row_start[i]; k < halo->row_start[i + 1]; k++) {
        if (halo->column[k] >= halo->rows) continue;
        const int32_t other = blocking->block[halo->column[k]];
        if (!strength[other]) touched[count++] = other;
        strength[other] += 1 << closeness[k];
      }
    }
    while (count--) {
      if (touched[count] != b) StrongLinksOffer(&links[b], touched[count], strength[touched[count]]);
      strength[touched[count]] = 0;
    }
  }
  PetscCall(CompactOrder(pattern->own, links, size, order));
  const int32_t turn = TurnLength(blocking);
  for (int32_t stream = 0, next = 0; stream < streams; stream++)
    for (int32_t start = stream * turn; start < pattern->own; start += streams * turn)
      for (int32_t b = start; b < PetscMin(start + turn, pattern->own); b++, next++)
        for (int m = 0; m < size[order[next]]; m++)
          blocking->block[pattern->member[(size_t)order[next] * BLOCK_WIDTH + m]] = b;
  PetscCall(PetscFree4(links, strength, touched, order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the ranks tell each other of a row. */
typedef struct {
  BlockName name;
  int32_t lane;
} RowTag;

/* Names the own blocks and those of the ghosts, and turns the halo's columns into places. */
static PetscErrorCode NameBlocks(MPI_Comm comm, const Halo *halo, const int32_t *size, Blocking *blocking)
{
  PetscFunctionBeginUser;
  BlockPattern *pattern = &blocking->pattern;
  const size_t rows = (size_t)halo->rows + halo->ghosts;
  IndexMap others = {0};
  RowTag *tags;
  int32_t end;
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Scan(&pattern->own, &end, 1, MPI_INT32_T, MPI_SUM, comm));
  PetscCall(PetscMalloc1(rows, &tags));
  PetscCall(PetscMalloc1((size_t)pattern->own + halo->ghosts, &pattern->name));
  for (int32_t b = 0; b < pattern->own; b++) {
    pattern->name[b] = (BlockName){end - pattern->own + b, rank, size[b], TurnOf(blocking, b)};
    for (int m = 0; m < size[b]; m++)
      tags[pattern->member[(size_t)b * BLOCK_WIDTH + m]] = (RowTag){pattern->name[b], m};
  }
  MPI_Datatype tag_type;
  PetscCallMPI(MPI_Type_contiguous(sizeof *tags / sizeof(int32_t), MPI_INT32_T, &tag_type));
  PetscCallMPI(MPI_Type_commit(&tag_type));
  PetscCall(HaloShare(halo, tag_type, tags));
  PetscCallMPI(MPI_Type_free(&tag_type));
  pattern->known = pattern->own;
  for (size_t g = halo->rows; g < rows; g++) {
    blocking->block[g] = IndexMapFind(&others, tags[g].name.id);
    if (blocking->block[g] >= 0) continue;
    pattern->name[blocking->block[g] = pattern->known++] = tags[g].name;
    CheckMemory(IndexMapSet(&others, tags[g].name.id, blocking->block[g]));
  }
  PetscCheck(pattern->known <= INT32_MAX / BLOCK_WIDTH, PETSC_COMM_SELF, FP_ERR_MEMORY,
             "a rank has too many rows: use more ranks");
  PetscCall(PetscMalloc1(halo->rows, &pattern->diagonal));
  for (int32_t i = 0; i < halo->rows; i++) pattern->diagonal[i] = HaloDiagonal(halo, i);
  int32_t *place = pattern->place = halo->column;
  for (int64_t k = 0; k < HaloEntries(halo); k++)
    place[k] = blocking->block[place[k]] * BLOCK_WIDTH + tags[place[k]].lane;
  IndexMapDestroy(&others);
  PetscCall(PetscFree(tags));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListNeighbours(BlockPattern *pattern)
{
  PetscFunctionBeginUser;
  int32_t *seen_by;
  size_t count = 0, capacity = 0;
  PetscCall(PetscCalloc1(pattern->known, &seen_by));
  PetscCall(PetscCalloc1((size_t)pattern->own + 1, &pattern->neighbour_start));
  for (int32_t b = 0; b < pattern->own; b++) {
    if (count + pattern->known > capacity)
      PetscCall(PetscRealloc((capacity = 2 * count + pattern->known) * sizeof(int32_t), &pattern->neighbour));
    for (int m = 0; m < pattern->name[b].size; m++) {
      const int32_t i = pattern->member[(size_t)b * BLOCK_WIDTH + m];
      for (int64_t k = pattern->row_start[i]; k < pattern->row_start[i + 1]; k++) {
        const int32_t other = pattern->place[k] / BLOCK_WIDTH;
        if (seen_by[other] != b + 1) pattern->neighbour[count++] = other;
        seen_by[other] = b + 1;
      }
    }
    pattern->neighbour_start[b + 1] = (int64_t)count;
  }
  PetscCall(PetscFree(seen_by));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BlockingCreate(MPI_Comm comm, Halo *halo, const RowValues *values, Blocking *blocking)
{
  PetscFunctionBeginUser;
  BlockPattern *pattern = &blocking->pattern;
  uint8_t *closeness;
  int32_t *size;
  int ranks;
  *blocking = (Blocking){.halo = halo, .pattern = {.row_start = halo->row_start, .width = values->width}};
  PetscCall(ClosenessCreate(halo, values, &closeness));
  PetscCall(PetscMalloc1((size_t)halo->rows + halo->ghosts, &blocking->block));
  PetscCall(ClustersFind(halo, closeness, BLOCK_WIDTH, blocking->block, &pattern->own));
  PetscCallMPI(MPI_Allreduce(&pattern->own, &blocking->all_blocks, 1, MPI_INT32_T, MPI_SUM, comm));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscMalloc1((size_t)pattern->own + 1, &size));
  PetscCall(PetscMalloc1((size_t)pattern->own * BLOCK_WIDTH, &pattern->member));
  ClustersListMembers(halo->rows, blocking->block, pattern->own, size, pattern->member);
  PetscCall(MendMolecules(comm, values, blocking, size));
  ClustersListMembers(halo->rows, blocking->block, pattern->own, size, pattern->member);
  PetscCall(OrderBlocks(halo, closeness, Streams(blocking, ranks), blocking, size));
  ClustersListMembers(halo->rows, blocking->block, pattern->own, size, pattern->member);
  PetscCall(NameBlocks(comm, halo, size, blocking));
  PetscCall(ListNeighbours(pattern));
  PetscCall(PetscFree(size));
  PetscCall(PetscFree(closeness));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BlockingDestroy(Blocking *blocking)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(blocking->pattern.diagonal));
  PetscCall(PetscFree(blocking->block));
  PetscCall(PetscFree(blocking->pattern.name));
  PetscCall(PetscFree(blocking->pattern.member));
  PetscCall(PetscFree(blocking->pattern.neighbour_start));
  PetscCall(PetscFree(blocking->pattern.neighbour));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BlockingSpread(const Blocking *blocking, const double *by_row, double *by_block)
{
  PetscFunctionBeginUser;
  const int32_t rows = blocking->halo->rows, all = rows + blocking->halo->ghosts;
  double *shared;
  PetscCall(PetscMalloc1(all, &shared));
  PetscCall(PetscArrayzero(by_block, blocking->pattern.own));
  for (int32_t i = 0; i < rows; i++) by_block[blocking->block[i]] = PetscMax(by_block[blocking->block[i]], by_row[i]);
  for (int32_t i = 0; i < rows; i++) shared[i] = by_block[blocking->block[i]];
  PetscCall(HaloShare(blocking->halo, MPI_DOUBLE, shared));
  for (int32_t g = rows; g < all; g++) by_block[blocking->block[g]] = shared[g];
  PetscCall(PetscFree(shared));
  PetscFunctionReturn(PETSC_SUCCESS);
}
