/* The matrices at the mu that the plans have found by ballots. */
#pragma once

#include "call.h"

/* Answers for ELSI's point at `point_mu`, so that its interpolation ends on that mu. Fails if the ballots have not
 * placed mu closely enough, or if the call is not ELSI's. Collective. */
void SolveAtElectedMu(Call *call, bool is_elsi, double point_mu, double *electrons);
