#include "selinv/plan/fetch_fronts.h"

#include "selinv/base/allocate.h"

static bool Ask(Party *party, const Skeleton *skeleton, const uint8_t *needs, Letters *asked)
{
  Letters out = {0};
  while (LettersWrite(party, &out)) {
    for (int32_t f = 0; f < skeleton->tree.front_count; f++) {
      const FrontSource source = skeleton->sources[f];
      if (needs[f] == NEED_NOTHING) continue;
      LettersPut(&out, source.holder, source.node);
      LettersPut(&out, source.holder,
                 source.front - (needs[f] == NEED_BUNDLE ? skeleton->tree.bundles[f].sums.fronts : 0));
      LettersPut(&out, source.holder, source.front);
    }
  }
  return LettersSend(party, &out, asked);
}

/* The skeleton has the sizes of the last front. */
static void WriteFronts(const FrontTree *tree, int32_t first, int32_t last, int rank, Letters *out)
{
  for (int32_t f = first; f <= last; f++) {
    const Front *front = &tree->fronts[f];
    const int32_t sizes[] = {front->first_pivot, front->pivots, front->boundary, front->parent - f};
    for (int k = 0; f < last && k < 4; k++) LettersPut(out, rank, sizes[k]);
    for (int32_t k = 0; k < front->boundary; k++) LettersPut(out, rank, tree->boundary[front->boundary_start + k]);
  }
}

static bool Answer(Party *party, const Forest *forest, const Letters *asked, Letters *answers)
{
  Letters out = {0};
  while (LettersWrite(party, &out))
    for (int rank = 0; rank < party->size; rank++)
      for (const int32_t *ask = asked->word + asked->start[rank]; ask < asked->word + asked->start[rank + 1]; ask += 3)
        WriteFronts(&forest->trees[ask[0]], ask[1], ask[2], rank, &out);
  return LettersSend(party, &out, answers);
}

static bool MakeRoom(const FrontTree *skeleton, const uint8_t *needs, int32_t *index, SelinvShare *share)
{
  FrontTree *tree = &share->tree;
  int64_t boundary_rows = 0;
  for (int32_t f = 0; f < skeleton->front_count; f++) {
    const FrontSums below = needs[f] == NEED_BUNDLE ? skeleton->bundles[f].sums : (FrontSums){0};
    boundary_rows += below.boundary_rows + (needs[f] ? skeleton->fronts[f].boundary : 0);
    tree->front_count += below.fronts;
    index[f] = tree->front_count++;
  }
  return ALLOCATE(tree->fronts, tree->front_count) && ALLOCATE(share->ranks, tree->front_count) &&
         ALLOCATE(tree->boundary, boundary_rows) && ALLOCATE(tree->parent_row, boundary_rows) &&
         ALLOCATE(share->run_position, skeleton->front_count) && ALLOCATE(share->run_row, skeleton->front_count);
}

static void ReadFronts(const Skeleton *skeleton, const Ranks *ranks, const uint8_t *needs, const int32_t *index,
                       Letters *answers, SelinvShare *share)
{
  FrontTree *tree = &share->tree;
  int64_t boundary_rows = 0;
  for (int32_t outlined = 0, f = 0; f < tree->front_count; outlined += f++ == index[outlined]) {
    const int holder = skeleton->sources[outlined].holder;
    Front *front = &tree->fronts[f];
    if (f == index[outlined]) {
      *front = skeleton->tree.fronts[outlined];
      if (front->parent >= 0) front->parent = index[front->parent];
    } else {
      front->first_pivot = LettersTake(answers, holder);
      front->pivots = LettersTake(answers, holder);
      front->boundary = LettersTake(answers, holder);
      front->parent = f + LettersTake(answers, holder);
    }
    front->boundary_start = boundary_rows;
    for (int32_t k = 0; needs[outlined] && k < front->boundary; k++)
      tree->boundary[boundary_rows++] = LettersTake(answers, holder);
    share->ranks[f] = ranks[outlined];
  }
  FrontTreeLink(tree);
}

static void FindParentRows(FrontTree *tree, const Front *front)
{
  const Front *parent = &tree->fronts[front->parent];
  const int32_t *own = tree->boundary + front->boundary_start, *parents = tree->boundary + parent->boundary_start;
  int32_t *parent_row = tree->parent_row + front->boundary_start;
  for (int32_t k = 0, found = 0; k < front->boundary; k++) {
    parent_row[k] = own[k] - parent->first_pivot;
    if (parent_row[k] < parent->pivots) continue;
    while (parents[found] != own[k]) found++;
    parent_row[k] = TileCount(parent->pivots) * TILE + found;
  }
}

static void NumberRows(SelinvShare *share)
{
  FrontTree *tree = &share->tree;
  for (int32_t f = 0, end = -1; f < tree->front_count; f++) {
    const Front *front = &tree->fronts[f];
    if (front->parent >= 0 && WorksOn(share, front->parent)) FindParentRows(tree, front);
    if (!WorksOn(share, f)) continue;
    if (front->first_pivot != end) {
      share->run_position[share->runs] = front->first_pivot;
      share->run_row[share->runs++] = share->entries.rows;
    }
    share->entries.rows += front->pivots;
    end = front->first_pivot + front->pivots;
  }
}

bool FetchFronts(Party *party, const Elimination *elimination, const Ranks *ranks, uint8_t *needs, int32_t *index,
                 SelinvShare *share)
{
  const Skeleton *skeleton = &elimination->skeleton;
  Letters asked = {0}, answers = {0};
  for (int32_t f = 0; f < skeleton->tree.front_count; f++) {
    const int32_t parent = skeleton->tree.fronts[f].parent;
    if (parent >= 0 && RanksContain(ranks[parent], share->rank)) needs[f] = NEED_BOUNDARY;
    if (RanksContain(ranks[f], share->rank)) needs[f] = NEED_BUNDLE;
  }
  const bool ok = Ask(party, skeleton, needs, &asked) && Answer(party, &elimination->forest, &asked, &answers) &&
                  PartyAgree(party, MakeRoom(&skeleton->tree, needs, index, share));
  if (ok) ReadFronts(skeleton, ranks, needs, index, &answers, share), NumberRows(share);
  LettersDestroy(&asked);
  LettersDestroy(&answers);
  return ok;
}
