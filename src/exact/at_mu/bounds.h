/* Tight bounds on the spectrum: guessed from small neighbourhoods, and proved by counting levels. */
#pragma once

#include "core/settings.h"
#include "exact/at_mu/spectrum.h"

/* Makes an estimate certain, and tighter where that saves poles. Refuses an S that is not positive definite. If it
 * `may_suppose`, it may instead leave the proof to the engine's suppositions. Collective. */
PetscErrorCode SpectrumBound(Engine *engine, const Settings *settings, bool may_suppose, Spectrum *spectrum);

/* Before any poles are made for the bounds. */
PetscErrorCode SpectrumSettle(const Spectrum *spectrum);
