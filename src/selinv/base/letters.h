/* Lists of integers that the ranks of a party send each other while they set up. They are written twice, first to be
 * counted:
 *
 *   Letters out = {0}, in;
 *   while (LettersWrite(party, &out)) { ... LettersPut(&out, rank, word); ... }
 *   if (LettersSend(party, &out, &in)) ...
 */
#pragma once

#include "selinv/base/party.h"

typedef struct {
  int *start;    /* of each rank's words, and their end */
  int64_t *next; /* each rank's cursor */
  int32_t *word;
} Letters;

/* Not collective. */
bool LettersWrite(Party *party, Letters *letters);

static inline void LettersPut(Letters *letters, int rank, int32_t word)
{
  if (letters->word) letters->word[letters->next[rank]] = word;
  letters->next[rank]++;
}

/* Destroys `out`, and leaves the cursors of `in` at its starts. After a failure `in` is empty. */
bool LettersSend(Party *party, Letters *out, Letters *in);

static inline int32_t LettersTake(Letters *letters, int rank)
{
  return letters->word[letters->next[rank]++];
}

void LettersDestroy(Letters *letters);
