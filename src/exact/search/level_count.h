/* Counts of levels from the inertia of H - e S. */
#pragma once

#include "exact/at_mu/spectrum.h"

/* The weighted number of levels below one or two energies. Collective. */
PetscErrorCode SpectrumCount(const Spectrum *spectrum, const char *stage, int count, const double energy[],
                             double resolution, double below[]);
