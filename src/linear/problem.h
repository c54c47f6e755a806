/* What a linear-scaling solve is given. */
#pragma once

#include "checkpoint/journal.h"
#include "core/settings.h"
#include "pencil/matrices.h"
#include "pencil/pencil.h"

typedef struct {
  const Pencil *local;
  const Settings *settings;
  Journal *journal; /* also gives the communicator and the tally */
  double guess;     /* of mu, or NAN */
  double available; /* bytes on a rank */
} LinearProblem;
