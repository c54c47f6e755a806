/* What every step of an exact solve reads. The steps are collective on the engine's communicator. */
#pragma once

#include "exact/at_mu/pole_choice.h"

typedef struct {
  Engine *engine; /* with its groups formed */
  PoleCache *pole_cache;
  const Settings *settings;
  const Pencil *local; /* the rows whose results this rank wants */
  Spectrum spectrum;   /* certain */
} ExactProblem;
