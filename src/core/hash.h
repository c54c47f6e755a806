/* Fixed 64-bit mixing, from the SplitMix64 generator. A seed's disorder, checkpoint fingerprints and the choice of
 * parts depend on its exact values. */
#pragma once

#include <stdint.h>
#include <string.h>

#define HASH_INCREMENT 0x9e3779b97f4a7c15ULL

static inline uint64_t HashScramble(uint64_t bits)
{
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9ULL;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebULL;
  return bits ^ (bits >> 31);
}

static inline uint64_t HashMix(uint64_t hash, uint64_t word)
{
  return HashScramble((hash ^ word) + HASH_INCREMENT);
}

static inline uint64_t HashMixReal(uint64_t hash, double value)
{
  uint64_t word;
  value += 0.0; /* -0 and 0 hash alike */
  memcpy(&word, &value, sizeof word);
  return HashMix(hash, word);
}
