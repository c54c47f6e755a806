/* Where mu lies, as far as is known before any pole. */
#pragma once

#include "exact/search/inertia_table.h"
#include "exact/search/level_model.h"

#define SEARCH_STAGE "finding mu"

typedef struct {
  InertiaAdvice advice;
  ProbeTable probes; /* in kT, from the bottom of the spectrum */
  double doubt;      /* the likely distance in kT from the advice to mu if that was probed, and otherwise infinite */
} Located;
