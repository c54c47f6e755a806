#include "linear/blocks/pattern/blocking.h"

#include "core/index_map.h"
#include "linear/blocks/pattern/closeness.h"
#include "linear/blocks/pattern/clusters.h"
#include "linear/blocks/pattern/compact_order.h"

#include <fermipole/base.h>

static void ListMembers(const Pencil *local, const int32_t *block, int32_t blocks, int32_t *size, int32_t *member)
{
  memset(size, 0, blocks * sizeof *size);
  for (int32_t i = 0; i < local->rows; i++) member[(size_t)block[i] * BLOCK_WIDTH + size[block[i]]++] = i;
}

/* Renumbers the blocks so that the columns that one needs were made lately, and are still in the cache. */
static PetscErrorCode OrderBlocks(const Pencil *local, const uint8_t *closeness, Blocking *blocking, int32_t *size)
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
      for (int64_t k = local->row_start[i]; k < local->row_start[i + 1]; k++) {
        if (blocking->halo.column[k] >= local->rows) continue;
        const int32_t other = blocking->block[blocking->halo.column[k]];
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
  for (int32_t b = 0; b < pattern->own; b++)
    for (int m = 0; m < size[order[b]]; m++) blocking->block[pattern->member[(size_t)order[b] * BLOCK_WIDTH + m]] = b;
  PetscCall(PetscFree4(links, strength, touched, order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the ranks tell each other of a row, in 64 bits. */
typedef struct {
  uint64_t id : 31, owner : 26, size : 4, lane : 3;
} RowTag;

/* Names the own blocks and those of the ghosts, and turns the halo's columns into places. */
static PetscErrorCode NameBlocks(MPI_Comm comm, const Pencil *local, const int32_t *size, Blocking *blocking)
{
  PetscFunctionBeginUser;
  BlockPattern *pattern = &blocking->pattern;
  const size_t rows = (size_t)local->rows + blocking->halo.ghosts;
  IndexMap others = {0};
  RowTag *tags;
  int32_t end;
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Scan(&pattern->own, &end, 1, MPI_INT32_T, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(&pattern->own, &blocking->all_blocks, 1, MPI_INT32_T, MPI_SUM, comm));
  PetscCall(PetscMalloc1(rows, &tags));
  PetscCall(PetscMalloc1((size_t)pattern->own + blocking->halo.ghosts, &pattern->name));
  for (int32_t b = 0; b < pattern->own; b++) {
    pattern->name[b] = (BlockName){end - pattern->own + b, rank, size[b]};
    for (int m = 0; m < size[b]; m++)
      tags[pattern->member[(size_t)b * BLOCK_WIDTH + m]] = (RowTag){pattern->name[b].id, rank, size[b], m};
  }
  PetscCall(HaloShare(&blocking->halo, MPI_INT64_T, tags));
  pattern->known = pattern->own;
  for (size_t g = local->rows; g < rows; g++) {
    blocking->block[g] = IndexMapFind(&others, tags[g].id);
    if (blocking->block[g] >= 0) continue;
    pattern->name[blocking->block[g] = pattern->known++] = (BlockName){tags[g].id, tags[g].owner, tags[g].size};
    PetscCall(IndexMapSet(&others, tags[g].id, blocking->block[g]));
  }
  PetscCheck(pattern->known <= INT32_MAX / BLOCK_WIDTH, PETSC_COMM_SELF, FP_ERR_MEMORY,
             "a rank has too many rows: use more ranks");
  int32_t *place = pattern->place = blocking->halo.column;
  for (int64_t k = 0; k < PencilEntries(local); k++)
    place[k] = blocking->block[place[k]] * BLOCK_WIDTH + tags[place[k]].lane;
  PetscCall(IndexMapDestroy(&others));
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

PetscErrorCode BlockingCreate(MPI_Comm comm, const Pencil *local, Blocking *blocking)
{
  PetscFunctionBeginUser;
  BlockPattern *pattern = &blocking->pattern;
  uint8_t *closeness;
  int32_t *size;
  *blocking = (Blocking){.pattern = {.row_start = local->row_start, .width = local->width}};
  PetscCall(HaloCreate(comm, local, &blocking->halo));
  PetscCall(ClosenessCreate(local, &closeness));
  PetscCall(PetscMalloc1((size_t)local->rows + blocking->halo.ghosts, &blocking->block));
  PetscCall(ClustersFind(local, closeness, BLOCK_WIDTH, blocking->block, &pattern->own));
  PetscCall(PetscMalloc1((size_t)pattern->own + 1, &size));
  PetscCall(PetscMalloc1((size_t)pattern->own * BLOCK_WIDTH, &pattern->member));
  ListMembers(local, blocking->block, pattern->own, size, pattern->member);
  PetscCall(OrderBlocks(local, closeness, blocking, size));
  ListMembers(local, blocking->block, pattern->own, size, pattern->member);
  PetscCall(NameBlocks(comm, local, size, blocking));
  PetscCall(ListNeighbours(pattern));
  PetscCall(PetscFree(size));
  PetscCall(PetscFree(closeness));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BlockingDestroy(Blocking *blocking)
{
  PetscFunctionBeginUser;
  PetscCall(HaloDestroy(&blocking->halo));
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
  const int32_t rows = blocking->halo.rows, all = rows + blocking->halo.ghosts;
  double *shared;
  PetscCall(PetscMalloc1(all, &shared));
  PetscCall(PetscArrayzero(by_block, blocking->pattern.own));
  for (int32_t i = 0; i < rows; i++) by_block[blocking->block[i]] = PetscMax(by_block[blocking->block[i]], by_row[i]);
  for (int32_t i = 0; i < rows; i++) shared[i] = by_block[blocking->block[i]];
  PetscCall(HaloShare(&blocking->halo, MPI_DOUBLE, shared));
  for (int32_t g = rows; g < all; g++) by_block[blocking->block[g]] = shared[g];
  PetscCall(PetscFree(shared));
  PetscFunctionReturn(PETSC_SUCCESS);
}
