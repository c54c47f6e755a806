/* A fixed 64-bit mixing function. Checkpoint fingerprints and the choice of parts depend on its exact values. */
#pragma once

#include <stdint.h>
#include <string.h>

static inline uint64_t HashMix(uint64_t hash, uint64_t word)
{
  hash = (hash ^ word) + 0x9e3779b97f4a7c15ULL;
  hash = (hash ^ (hash >> 30)) * 0xbf58476d1ce4e5b9ULL;
  hash = (hash ^ (hash >> 27)) * 0x94d049bb133111ebULL;
  return hash ^ (hash >> 31);
}

static inline uint64_t HashMixReal(uint64_t hash, double value)
{
  uint64_t word;
  value += 0.0; /* -0 and 0 hash alike */
  memcpy(&word, &value, sizeof word);
  return HashMix(hash, word);
}
