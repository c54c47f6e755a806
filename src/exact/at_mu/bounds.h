/* Tight bounds on the spectrum: guessed from small neighbourhoods, and proved by counting levels. */
#pragma once

#include "core/settings.h"
#include "exact/at_mu/spectrum.h"

/* Makes an estimate certain, and tighter where that saves poles. Refuses an S that is not positive definite.
 * Collective. */
PetscErrorCode SpectrumBound(Engine *engine, const Settings *settings, Spectrum *spectrum);
