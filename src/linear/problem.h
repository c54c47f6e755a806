/* What a linear-scaling solve is given. */
#pragma once

#include "checkpoint/journal.h"
#include "core/settings.h"
#include "pencil/matrices.h"
#include "pencil/pencil.h"

/* What one solve leaves for the next on the same pattern. */
typedef struct BlockHistory BlockHistory;

typedef struct {
  const Pencil *local;
  const Settings *settings;
  Journal *journal;       /* also gives the communicator and the tally */
  double guess;           /* of mu, or NAN */
  double available;       /* bytes on a rank */
  BlockHistory **history; /* NULL at first; LinearForget destroys it */
  bool insist;            /* an exact solve does not fit, so locality need only work, and not be faster */
} LinearProblem;
