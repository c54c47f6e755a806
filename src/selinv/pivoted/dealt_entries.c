#include "selinv/pivoted/dealt_entries.h"

#include "selinv/base/letters.h"

#include <string.h>

enum { VALUE_WORDS = sizeof(double complex) / sizeof(int32_t) };

static FrontEntry Place(const DealtEntries *own, int32_t k)
{
  return (FrontEntry){DealtRow(own->front, own->dealt->candidates, own->entries[k].row),
                      DealtRow(own->front, own->dealt->candidates, own->entries[k].column)};
}

static int Holder(const DealtEntries *own, int32_t k)
{
  return Place(own, k).row / TILE % own->dealt->ranks;
}

static void Put(const DealtFront *dealt, FrontEntry place, const double complex *values)
{
  for (int side = 0; side < dealt->sides; side++)
    ColumnSet(DealtStrip(dealt, side, place.row / TILE) + place.column, place.row % TILE, values[side]);
}

static void Get(const DealtFront *dealt, FrontEntry place, double complex *values)
{
  for (int side = 0; side < dealt->sides; side++)
    values[side] = ColumnGet(DealtStrip(dealt, side, place.row / TILE) + place.column, place.row % TILE);
}

/* Each entry is its place and room for its values, which are zero if none are given. */
static bool Send(Party *party, const DealtEntries *own, const double complex *values, Letters *in)
{
  const int sides = own->dealt->sides;
  Letters out = {0};
  while (LettersWrite(party, &out)) {
    for (int32_t k = own->range.first; k < own->range.end; k++) {
      int32_t words[2 + 2 * VALUE_WORDS] = {Place(own, k).row, Place(own, k).column};
      if (values) memcpy(words + 2, values + (int64_t)sides * k, sides * sizeof *values);
      for (int word = 0, holder = Holder(own, k); word < 2 + sides * VALUE_WORDS; word++)
        LettersPut(&out, holder, words[word]);
    }
  }
  return LettersSend(party, &out, in);
}

SelinvStatus DealtEntriesPut(const DealtEntries *own, const double complex *values)
{
  const DealtFront *dealt = own->dealt;
  if (dealt->ranks == 1) {
    for (int32_t k = own->range.first; k < own->range.end; k++)
      Put(dealt, Place(own, k), values + (int64_t)dealt->sides * k);
    return SELINV_OK;
  }
  Party party = PartyOf(dealt->comm);
  Letters in;
  if (!Send(&party, own, values, &in)) return party.status;
  for (const int32_t *word = in.word; word < in.word + in.start[party.size]; word += 2 + dealt->sides * VALUE_WORDS) {
    double complex received[2];
    memcpy(received, word + 2, dealt->sides * sizeof *received);
    Put(dealt, (FrontEntry){word[0], word[1]}, received);
  }
  LettersDestroy(&in);
  return SELINV_OK;
}

SelinvStatus DealtEntriesGet(const DealtEntries *own, double complex *inverse)
{
  const DealtFront *dealt = own->dealt;
  const int words = 2 + dealt->sides * VALUE_WORDS;
  if (dealt->ranks == 1) {
    for (int32_t k = own->range.first; k < own->range.end; k++)
      Get(dealt, Place(own, k), inverse + (int64_t)dealt->sides * k);
    return SELINV_OK;
  }
  Party party = PartyOf(dealt->comm);
  Letters asked, answered;
  if (!Send(&party, own, NULL, &asked)) return party.status;
  for (int32_t *word = asked.word; word < asked.word + asked.start[party.size]; word += words) {
    double complex found[2];
    Get(dealt, (FrontEntry){word[0], word[1]}, found);
    memcpy(word + 2, found, dealt->sides * sizeof *found);
  }
  if (!LettersSend(&party, &asked, &answered)) return party.status;
  for (int32_t k = own->range.first; k < own->range.end; k++) {
    int64_t *next = &answered.next[Holder(own, k)];
    memcpy(inverse + (int64_t)dealt->sides * k, answered.word + *next + 2, dealt->sides * sizeof *inverse);
    *next += words;
  }
  LettersDestroy(&answered);
  return SELINV_OK;
}
