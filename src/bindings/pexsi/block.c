#include "block.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* The solver checks the indices. These are the checks without which they could not be read. */
static int CheckGiven(const HostPattern *given, Outcome *outcome)
{
  if (given->n < 1 || given->columns < 0 || given->entries < 0)
    return OutcomeFail(outcome, FP_ARRAYS_INPUT, "A rank gives %d rows, %d columns and %d entries. Check the sizes",
                       given->n, given->columns, given->entries);
  if (!given->columns && !given->entries) return FP_ARRAYS_SUCCESS;
  if (!given->starts || (given->entries && !given->indices))
    return OutcomeFail(outcome, FP_ARRAYS_INPUT, "A rank of the first group gives no pattern");
  bool ascending = given->starts[0] == 1 && given->starts[given->columns] - 1 == given->entries;
  for (int j = 0; j < given->columns; j++) ascending &= given->starts[j] <= given->starts[j + 1];
  if (ascending) return FP_ARRAYS_SUCCESS;
  return OutcomeFail(
      outcome, FP_ARRAYS_INPUT,
      "The starts of a rank's columns must ascend from 1 to its %d entries plus 1. They go from %d to %d",
      given->entries, given->starts[0], given->starts[given->columns]);
}

static bool IsUnchanged(const Block *block, const HostPattern *given)
{
  return block->starts && block->n == given->n && block->columns == given->columns &&
         block->entries == given->entries &&
         (!given->entries || (!memcmp(block->starts, given->starts, (size_t)given->columns * sizeof(int)) &&
                              !memcmp(block->indices, given->indices, (size_t)given->entries * sizeof(int))));
}

static int Broadcast(Block *block, const HostPattern *given, int group, Outcome *outcome)
{
  int sizes[] = {given->n, given->columns, given->entries};
  MPI_Bcast(sizes, 3, MPI_INT, 0, block->across);
  block->n = sizes[0], block->columns = sizes[1], block->entries = sizes[2];
  block->starts = OutcomeAllocate(outcome, (size_t)block->columns + 1, sizeof(int));
  block->indices = OutcomeAllocate(outcome, block->entries, sizeof(int));
  if (OutcomeShare(outcome, block->all)) return outcome->status;
  for (int j = 0; group == 0 && j <= block->columns; j++) block->starts[j] = block->entries ? given->starts[j] : 1;
  if (group == 0 && block->entries) memcpy(block->indices, given->indices, (size_t)block->entries * sizeof(int));
  MPI_Bcast(block->starts, block->columns + 1, MPI_INT, 0, block->across);
  MPI_Bcast(block->indices, block->entries, MPI_INT, 0, block->across);
  return FP_ARRAYS_SUCCESS;
}

static int FirstColumnOfPart(const Block *block, int group, int groups)
{
  return (int)((int64_t)block->columns * group / groups);
}

static int GivePart(Block *block, int group, FPArrays solver, Outcome *outcome)
{
  int groups, places, end_of_block;
  MPI_Comm_size(block->across, &groups);
  MPI_Comm_size(block->group, &places);
  MPI_Scan(&block->columns, &end_of_block, 1, MPI_INT, MPI_SUM, block->group);
  const int first = FirstColumnOfPart(block, group, groups),
            count = FirstColumnOfPart(block, group + 1, groups) - first;
  int *starts = OutcomeAllocate(outcome, (size_t)count + 1, sizeof(int));
  int *lines = OutcomeAllocate(outcome, count, sizeof(int));
  block->part_entries = OutcomeAllocate(outcome, groups, sizeof(int));
  block->part_offsets = OutcomeAllocate(outcome, groups, sizeof(int));
  if (!OutcomeShare(outcome, block->all)) {
    for (int g = 0; g < groups; g++) {
      const int start = block->starts[FirstColumnOfPart(block, g, groups)];
      block->part_offsets[g] = start - 1;
      block->part_entries[g] = block->starts[FirstColumnOfPart(block, g + 1, groups)] - start;
    }
    block->own_entries = block->part_entries[group];
    for (int j = 0; j <= count; j++) starts[j] = block->starts[first + j] - block->part_offsets[group];
    for (int j = 0; j < count; j++) lines[j] = end_of_block - block->columns + first + j + 1;
    const bool in_rank_order = groups == 1 || places == 1;
    OutcomeCheck(outcome, solver,
                 FPArraysSetPattern(solver, block->n, 1, count, starts, block->indices + block->part_offsets[group],
                                    in_rank_order ? NULL : lines));
  }
  free(starts);
  free(lines);
  return outcome->status;
}

int BlockSetPattern(Block *block, const HostPattern *given, FPArrays solver, bool *changed, Outcome *outcome)
{
  int group;
  MPI_Comm_rank(block->across, &group);
  *changed = group == 0 && (CheckGiven(given, outcome) || !IsUnchanged(block, given));
  MPI_Allreduce(MPI_IN_PLACE, changed, 1, MPI_C_BOOL, MPI_LOR, block->all);
  if (!*changed) return FP_ARRAYS_SUCCESS;
  BlockForgetPattern(block);
  if (OutcomeShare(outcome, block->all) || Broadcast(block, given, group, outcome) ||
      GivePart(block, group, solver, outcome))
    BlockForgetPattern(block);
  return outcome->status;
}

static MPI_Datatype ValueType(int width)
{
  return width == 1 ? MPI_DOUBLE : MPI_C_DOUBLE_COMPLEX;
}

int BlockScatter(const Block *block, int width, const double *values, double *part, Outcome *outcome)
{
  if (MPI_Scatterv(values, block->part_entries, block->part_offsets, ValueType(width), part, block->own_entries,
                   ValueType(width), 0, block->across))
    OutcomeFail(outcome, FP_ARRAYS_INTERNAL, "MPI failed to spread a matrix");
  return OutcomeShare(outcome, block->all);
}

int BlockJoin(const Block *block, int width, const double *part, double *values, Outcome *outcome)
{
  if (MPI_Allgatherv(part, block->own_entries, ValueType(width), values, block->part_entries, block->part_offsets,
                     ValueType(width), block->across))
    OutcomeFail(outcome, FP_ARRAYS_INTERNAL, "MPI failed to collect a matrix");
  return OutcomeShare(outcome, block->all);
}

void BlockForgetPattern(Block *block)
{
  free(block->starts);
  free(block->indices);
  free(block->part_entries);
  free(block->part_offsets);
  *block = (Block){.all = block->all, .group = block->group, .across = block->across};
}
