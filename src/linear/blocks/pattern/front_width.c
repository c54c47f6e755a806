#include "linear/blocks/pattern/front_width.h"

#include "core/hash.h"

/* By the last step, the front of a chain has its width, and that of a sheet or a solid is far wider than any fill. */
enum { SEEDS = 3, MOST_STEPS = 64 };

/* `reached` has a bit for each seed, by known block. Adds the rows that are new to each seed's front. */
static void Step(const BlockPattern *pattern, const int32_t *reached, int32_t *next, double front[SEEDS])
{
  for (int32_t b = 0; b < pattern->own; b++) {
    next[b] = reached[b];
    for (int64_t k = pattern->neighbour_start[b]; next[b] != (1 << SEEDS) - 1 && k < pattern->neighbour_start[b + 1];
         k++)
      next[b] |= reached[pattern->neighbour[k]];
    for (int s = 0; s < SEEDS; s++) front[s] += ((next[b] ^ reached[b]) >> s & 1) * pattern->name[b].size;
  }
}

PetscErrorCode FrontWidthEstimate(MPI_Comm comm, const Blocking *blocking, double *rows)
{
  PetscFunctionBeginUser;
  const BlockPattern *pattern = &blocking->pattern;
  const Halo *halo = blocking->halo;
  int32_t *reached, *next, *by_row;
  PetscCall(PetscCalloc3(pattern->known, &reached, pattern->own, &next, (size_t)halo->rows + halo->ghosts, &by_row));
  for (int32_t b = 0; b < pattern->known; b++)
    for (int s = 0; s < SEEDS; s++)
      if (pattern->name[b].id == (int32_t)(HashMix(3, s) % blocking->all_blocks)) reached[b] |= 1 << s;
  *rows = BLOCK_WIDTH;
  for (int step = 0; step < MOST_STEPS; step++) {
    double front[SEEDS] = {0}, widest = 0;
    Step(pattern, reached, next, front);
    PetscCall(PetscArraycpy(reached, next, pattern->own));
    for (int32_t i = 0; i < halo->rows; i++) by_row[i] = reached[blocking->block[i]];
    PetscCall(HaloShare(halo, MPI_INT32_T, by_row));
    for (int32_t g = halo->rows; g < halo->rows + halo->ghosts; g++) reached[blocking->block[g]] = by_row[g];
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, front, SEEDS, MPI_DOUBLE, MPI_SUM, comm));
    for (int s = 0; s < SEEDS; s++) widest = PetscMax(widest, front[s]);
    if (widest == 0) break;
    *rows = PetscMax(*rows, widest);
  }
  PetscCall(PetscFree3(reached, next, by_row));
  PetscFunctionReturn(PETSC_SUCCESS);
}
