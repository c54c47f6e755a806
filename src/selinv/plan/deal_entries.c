/* Entry (i, j) and entry (j, i) go to the same rank, each as the position of its column, after a head with the
 * complement of its row's position and the row itself. Letters arrive in the order of their rows, so the entries of a
 * pivot's row come in the same order as those of its column, and pair up without a search. */
#include "selinv/plan/deal_entries.h"

#include "selinv/base/allocate.h"

#include <string.h>

static int32_t RowInFront(const FrontTree *tree, const Front *front, int32_t position)
{
  if (position < front->first_pivot + front->pivots) return position - front->first_pivot;
  return TileCount(front->pivots) * TILE + RangeOf(tree->boundary + front->boundary_start, front->boundary, position);
}

static void ChooseRanks(const Dealer *dealer, const SelinvShare *share, SelinvSlot *slots)
{
  const SelinvPattern *pattern = dealer->pattern;
  const Numbering columns = *dealer->columns;
  Distribution cyclic = {0};
  for (int32_t i = 0, distributed = -1; i < pattern->rows; i++) {
    for (int64_t k = pattern->row_start[i]; k < pattern->row_start[i + 1]; k++) {
      const int32_t j = NumberingLocal(&columns, pattern->column[k]), f = Min(dealer->home[i], dealer->home[j]);
      const Ranks ranks = share->ranks[f];
      slots[k] = (SelinvSlot){dealer->leader + ranks.first, dealer->position[j]};
      if (ranks.count == 1) continue;
      const Front *front = &share->tree.fronts[f];
      const int32_t pivot = Min(dealer->position[i], dealer->position[j]);
      const int32_t row = RowInFront(&share->tree, front, dealer->position[i] - pivot + dealer->position[j]);
      if (f != distributed) cyclic = Distribute(front, ranks, ranks.first);
      distributed = f;
      slots[k].rank += TileHolder(&cyclic, row / TILE, (pivot - front->first_pivot) / TILE);
    }
  }
}

/* The slots come with their ranks, and the positions of their columns. */
static bool SendEntries(Party *party, const Dealer *dealer, const SelinvSlot *slots, int32_t *last_row, Letters *in)
{
  const SelinvPattern *pattern = dealer->pattern;
  Letters out = {0};
  while (LettersWrite(party, &out)) {
    memset(last_row, -1, (size_t)party->size * sizeof *last_row);
    for (int32_t i = 0; i < pattern->rows; i++) {
      for (const SelinvSlot *slot = slots + pattern->row_start[i]; slot < slots + pattern->row_start[i + 1]; slot++) {
        if (last_row[slot->rank] != i) {
          LettersPut(&out, slot->rank, ~dealer->position[i]);
          LettersPut(&out, slot->rank, pattern->first + i);
        }
        last_row[slot->rank] = i;
        LettersPut(&out, slot->rank, slot->index);
      }
    }
  }
  return LettersSend(party, &out, in);
}

/* Turns positions into local rows, and finds the entries' starts. `next` gets 1 for a row that has its diagonal here.
 */
static void CountEntries(SelinvShare *share, int32_t *word, const int32_t *end, int32_t *next)
{
  SelinvEntries *entries = &share->entries;
  memset(entries->row, -1, (size_t)entries->rows * sizeof *entries->row);
  while (word < end) {
    const int32_t own = LocalRow(share, ~word[0]);
    int32_t count = 0;
    word[0] = ~own;
    entries->row[own] = word[1];
    for (word += 2; word < end && *word >= 0; word++) {
      *word = LocalRow(share, *word);
      count += *word >= own;
      if (*word == own) next[own] = 1;
    }
    entries->start[own + 1] = count;
  }
  for (int32_t row = 0; row < entries->rows; row++) {
    entries->start[row + 1] += entries->start[row];
    next[row] += entries->start[row];
  }
}

/* Replaces each entry's word by its slot. `next` is the cursor of each pivot's column. */
static void NumberEntries(SelinvEntries *entries, int32_t *word, const int32_t *end, int32_t *next)
{
  const int sides = entries->sides;
  while (word < end) {
    const int32_t own = ~word[0];
    int32_t *entry = word + 2, in_row = entries->start[own];
    for (word += 2; word < end && *word >= 0; word++) in_row += *word == own;
    for (; entry < word; entry++) {
      const int32_t other = *entry, k = other < own ? next[other]++ : other == own ? entries->start[own] : in_row++;
      if (other >= own) entries->other[k] = other;
      *entry = sides * k + (other >= own ? sides - 1 : 0);
    }
  }
}

static void TakeEntries(Party *party, SelinvShare *share, Letters *in)
{
  SelinvEntries *entries = &share->entries;
  int32_t *next = NULL, *end = in->word + in->start[party->size];
  bool ok = ALLOCATE(entries->row, entries->rows) && ALLOCATE(entries->start, (int64_t)entries->rows + 1) &&
            ALLOCATE(next, entries->rows);
  if (ok) CountEntries(share, in->word, end, next);
  ok = ok && ALLOCATE(entries->other, entries->start[entries->rows]);
  if (ok) NumberEntries(entries, in->word, end, next);
  free(next);
  PartyNote(party, ok, SELINV_NO_MEMORY);
}

bool DealEntries(Party *party, const Dealer *dealer, SelinvShare *share, SelinvSlot *slots)
{
  const SelinvPattern *pattern = dealer->pattern;
  Letters dealt = {0}, numbered = {0};
  int32_t *last_row = NULL;
  PartyNote(party, ALLOCATE(last_row, party->size), SELINV_NO_MEMORY);
  ChooseRanks(dealer, share, slots);
  bool ok = SendEntries(party, dealer, slots, last_row, &dealt);
  if (ok && party->rank == dealer->leader + share->rank && share->rank >= 0) TakeEntries(party, share, &dealt);
  ok = ok && LettersSend(party, &dealt, &numbered);
  if (ok) memset(last_row, -1, (size_t)party->size * sizeof *last_row);
  for (int32_t i = 0; ok && i < pattern->rows; i++) {
    for (SelinvSlot *slot = slots + pattern->row_start[i]; slot < slots + pattern->row_start[i + 1]; slot++) {
      if (last_row[slot->rank] != i) numbered.next[slot->rank] += 2;
      last_row[slot->rank] = i;
      slot->index = LettersTake(&numbered, slot->rank);
    }
  }
  LettersDestroy(&numbered);
  free(last_row);
  return ok;
}

bool BroadcastEntries(Party *peers, SelinvEntries *entries)
{
  const size_t rows = (size_t)entries->rows;
  const bool is_first = peers->rank == 0;
  return PartyAgree(peers, is_first || (ALLOCATE(entries->row, entries->rows) &&
                                        ALLOCATE(entries->start, entries->rows + 1))) &&
         PartyBroadcast(peers, entries->row, rows * sizeof *entries->row) &&
         PartyBroadcast(peers, entries->start, (rows + 1) * sizeof *entries->start) &&
         PartyAgree(peers, is_first || ALLOCATE(entries->other, entries->start[rows])) &&
         PartyBroadcast(peers, entries->other, (size_t)entries->start[rows] * sizeof *entries->other);
}
