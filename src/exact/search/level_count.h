/* Counts of levels from the inertia of H - e S. */
#pragma once

#include "exact/at_mu/spectrum.h"

/* The weighted number of levels below each of at most WIDEST_BATCH energies. Collective. */
PetscErrorCode SpectrumCount(const Spectrum *spectrum, const char *stage, int count, const double energy[],
                             double resolution, double below[]);

/* How many counts to make at once. A checkpoint is resumed by asking for the same counts on any number of ranks. */
static inline int SpectrumCountWidth(const Spectrum *spectrum)
{
  return JournalIsKept(spectrum->engine->journal) ? 1 : EngineWidth(spectrum->engine);
}
