#include "support/check.h"

double RandomUniform(uint64_t *state)
{
  *state = *state * 6364136223846793005ULL + 1442695040888963407ULL;
  return (double)((*state ^ (*state >> 29)) >> 11) * 0x1p-53;
}
