/* The dense back end diagonalises H and S, where the factor of a sparse method would be nearly full. It measures its
 * own rounding, and gives up rather than exceed the tolerance. Its steps are collective on the journal's communicator.
 */
#pragma once

#include "checkpoint/journal.h"
#include "core/settings.h"
#include "pencil/pencil.h"

typedef struct {
  const Pencil *local;
  const Settings *settings;
  Journal *journal;
  double upper; /* an estimate of the highest level, reported where that is too high to be found */
} DenseProblem;
