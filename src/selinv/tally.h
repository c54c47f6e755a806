/* Running statistics of pivots. Each subtree keeps its own, so the totals do not depend on the threads' timing. */
#pragma once

#include "selinv/selinv.h"

typedef struct {
  SelinvPivots pivots;
  double product; /* of the magnitudes whose logarithm is yet to be taken */
  bool failed;    /* a pivot was zero or not finite */
} Tally;

Tally TallyEmpty(void);
void TallyAdd(Tally *tally, const double complex *pivots, int count);
void TallyMerge(Tally *total, const Tally *part);

/* Totals the tallies of all ranks. Collective. */
SelinvStatus TallyFinish(const Tally *tally, MPI_Comm group, SelinvPivots *pivots);
