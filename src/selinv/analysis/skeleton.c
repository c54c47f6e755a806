#include "selinv/analysis/skeleton.h"

#include "selinv/base/allocate.h"
#include "selinv/base/tuning.h"

#include <math.h>

typedef struct {
  Front front; /* with the first position of its parent for a parent */
  Bundle bundle;
  FrontSource source;
} Outline;

/* Counts the rank's outlines, and lists them if there is room. */
static int32_t ListOutlines(const Forest *forest, int rank, double bundled_time, Outline *outlines)
{
  int32_t count = 0;
  for (int32_t node = 0; node < forest->count; node++) {
    const FrontTree *tree = &forest->trees[node];
    for (int32_t f = 0; f < tree->front_count; f++) {
      Front front = tree->fronts[f];
      if (front.parent >= 0 && tree->fronts[front.parent].subtree_time <= bundled_time) continue;
      front.parent = front.parent < 0 ? forest->parent_pivot[node] : tree->fronts[front.parent].first_pivot;
      if (outlines) outlines[count] = (Outline){.front = front, .source = {rank, node, f}};
      if (outlines && front.subtree_time <= bundled_time) outlines[count].bundle = BundleBelow(tree, f);
      count++;
    }
  }
  return count;
}

static int CompareOutlines(const void *first, const void *second)
{
  const int32_t a = ((const Outline *)first)->front.first_pivot, b = ((const Outline *)second)->front.first_pivot;
  return (a > b) - (a < b);
}

static bool ShareOutlines(Party *party, const int32_t *first, Outline *outlines)
{
  int *counts = NULL;
  MPI_Datatype type = MPI_DATATYPE_NULL;
  if (party->size == 1) return true;
  bool ok = PartyAgree(party, ALLOCATE(counts, party->size));
  for (int rank = 0; ok && rank < party->size; rank++) counts[rank] = first[rank + 1] - first[rank];
  ok = ok && PartyCall(party, MPI_Type_contiguous(sizeof(Outline), MPI_BYTE, &type)) &&
       PartyCall(party, MPI_Type_commit(&type)) &&
       PartyCall(party, MPI_Allgatherv(MPI_IN_PLACE, 0, type, outlines, counts, first, type, party->comm));
  if (type != MPI_DATATYPE_NULL) MPI_Type_free(&type);
  free(counts);
  return ok;
}

static bool Join(int32_t count, Outline *outlines, Skeleton *skeleton)
{
  FrontTree *tree = &skeleton->tree;
  if (!ALLOCATE(tree->fronts, count) || !ALLOCATE(tree->bundles, count) || !ALLOCATE(skeleton->sources, count))
    return false;
  qsort(outlines, (size_t)count, sizeof *outlines, CompareOutlines);
  tree->front_count = count;
  for (int32_t f = 0; f < count; f++) {
    tree->fronts[f] = outlines[f].front;
    tree->bundles[f] = outlines[f].bundle;
    skeleton->sources[f] = outlines[f].source;
  }
  for (Front *front = tree->fronts; front < tree->fronts + count; front++)
    if (front->parent >= 0) front->parent = SkeletonFind(skeleton, front->parent);
  FrontTreeLink(tree);
  return true;
}

bool SkeletonCreate(Party *party, const Forest *forest, int ranks, Skeleton *skeleton)
{
  double time = 0;
  int32_t *first = NULL;
  Outline *outlines = NULL;
  *skeleton = (Skeleton){0};
  for (const FrontTree *tree = forest->trees; tree < forest->trees + forest->count; tree++)
    for (int32_t f = tree->front_count ? tree->first_root : -1; f >= 0; f = tree->fronts[f].next_sibling)
      time += tree->fronts[f].subtree_time;
  bool ok = PartyReduce(party, &time, 1, MPI_DOUBLE, MPI_SUM);
  time /= fmax(SKELETON_SHARES, (double)SKELETON_SHARES_A_RANK * ranks);
  ok = ok && PartyRanges(party, ListOutlines(forest, party->rank, time, NULL), &first) &&
       PartyAgree(party, ALLOCATE(outlines, first[party->size]));
  if (ok) ListOutlines(forest, party->rank, time, outlines + first[party->rank]);
  ok = ok && ShareOutlines(party, first, outlines) && PartyAgree(party, Join(first[party->size], outlines, skeleton));
  free(first);
  free(outlines);
  return ok;
}

void SkeletonDestroy(Skeleton *skeleton)
{
  FrontTreeDestroy(&skeleton->tree);
  free(skeleton->sources);
  *skeleton = (Skeleton){0};
}

int32_t SkeletonFind(const Skeleton *skeleton, int32_t position)
{
  int32_t found = 0;
  for (int32_t length = skeleton->tree.front_count; length > 1; length -= length / 2) {
    const Front *front = &skeleton->tree.fronts[found + length / 2 - 1];
    found += front->first_pivot + front->pivots <= position ? length / 2 : 0;
  }
  return found;
}
