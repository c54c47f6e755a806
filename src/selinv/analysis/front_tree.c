#include "selinv/analysis/front_tree.h"

#include "selinv/analysis/amalgamate.h"
#include "selinv/kernels/tiled_front.h"

void FrontTreeLink(FrontTree *tree)
{
  Front *fronts = tree->fronts;
  tree->first_root = -1;
  for (int32_t f = tree->front_count - 1; f >= 0; f--) {
    Front *front = &fronts[f];
    int32_t *first = front->parent < 0 ? &tree->first_root : &fronts[front->parent].first_child;
    front->first_child = -1;
    front->next_sibling = *first;
    front->depth = front->parent < 0 ? 0 : fronts[front->parent].depth + 1;
    front->subtree_time = FrontTime(front->pivots, front->boundary) + BundleOf(tree, f).time;
    *first = f;
  }
  for (int32_t f = 0; f < tree->front_count; f++) {
    fronts[f].first_descendant = fronts[f].first_child < 0 ? f : fronts[fronts[f].first_child].first_descendant;
    if (fronts[f].parent >= 0) fronts[fronts[f].parent].subtree_time += fronts[f].subtree_time;
  }
}

void FrontTreeDestroy(FrontTree *tree)
{
  free(tree->fronts);
  free(tree->boundary);
  free(tree->parent_row);
  free(tree->bundles);
  *tree = (FrontTree){0};
}

double FactorFlops(const Front *front)
{
  return 8 * (EliminationProducts(front->pivots, front->boundary) + TriangleEntries(front) / 2);
}

/* A triangular solve from any row below the front passes through all of it, and one from a pivot through half. */
void FrontSumsAdd(FrontSums *sums, const FrontTree *tree, int32_t f)
{
  const Front *front = &tree->fronts[f];
  const int32_t first = front->first_descendant;
  const int32_t below = front->first_pivot - tree->fronts[first].first_pivot + BundleOf(tree, first).sums.rows;
  sums->fronts++;
  sums->rows += front->pivots;
  sums->entries += front->entries;
  sums->boundary_rows += front->boundary;
  sums->factor_entries += (int64_t)TriangleEntries(front);
  sums->flops += FactorFlops(front);
  sums->solve_flops += 2 * 8 * TriangleEntries(front) * (below + front->pivots / 2.0);
}

Bundle BundleBelow(const FrontTree *tree, int32_t root)
{
  const Front *fronts = tree->fronts;
  Bundle bundle = {0};
  for (int32_t f = fronts[root].first_descendant; f < root; f++) {
    const int32_t pivot_tiles = TileCount(fronts[f].pivots), tiles = pivot_tiles + TileCount(fronts[f].boundary);
    const int64_t scratch = TiledScratchColumns(1, pivot_tiles, tiles);
    FrontSumsAdd(&bundle.sums, tree, f);
    bundle.time += FrontTime(fronts[f].pivots, fronts[f].boundary);
    bundle.panels += PanelColumns(pivot_tiles, tiles);
    bundle.updates += TriangleColumns(tiles - pivot_tiles);
    if (bundle.updates > bundle.stack) bundle.stack = bundle.updates;
    if (scratch > bundle.scratch) bundle.scratch = scratch;
    for (int32_t c = fronts[f].first_child; c >= 0; c = fronts[c].next_sibling)
      bundle.updates -= TriangleColumns(TileCount(fronts[c].boundary));
  }
  return bundle;
}
