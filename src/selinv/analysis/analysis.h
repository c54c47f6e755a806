/* The symbolic analysis, spread over the ranks that hold the pattern. */
#pragma once

#include "selinv/analysis/skeleton.h"

typedef struct {
  Forest forest;
  Skeleton skeleton;
} Elimination;

struct SelinvAnalysis {
  MPI_Comm comm;
  int32_t n;
  int64_t entries; /* of the whole pattern */
  Numbering columns;
  Elimination dissection;
  Elimination sweep; /* cheaper, with no subtrees to share out; or empty */
};

SelinvStatus AnalysisCreate(const SelinvPattern *pattern, MPI_Comm comm, const SelinvAnalysisOptions *options,
                            SelinvAnalysis **analysis);
void AnalysisDestroy(SelinvAnalysis **analysis);

static inline const Elimination *EliminationFor(const SelinvAnalysis *analysis, int workers)
{
  return workers == 1 && analysis->sweep.forest.count ? &analysis->sweep : &analysis->dissection;
}
