/* The bounds on the spectrum that release 0.1.0 took. Its checkpoints hold the poles for exactly these. */
#pragma once

#include "exact/at_mu/spectrum.h"

/* Replaces an estimate by certain bounds. Collective. */
PetscErrorCode SpectrumBoundAsFirstRelease(Spectrum *spectrum);
