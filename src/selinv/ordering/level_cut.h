/* The choice of a separator among level sets. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
  int function;
  int32_t level;
  double score; /* lower is better */
} Cut;

#define NO_CUT ((Cut){0, 0, INFINITY})

static inline bool CutExists(Cut cut)
{
  return isfinite(cut.score);
}

/* The best is the shortest cut for the product of its sides. The first cut goes by the smaller side, which favours
 * balance more: on a torus a lopsided first cut is shorter, but leaves a shape that is dearer to dissect. */
static inline void ConsiderCut(Cut cut, int32_t below, int32_t rows, int32_t total, bool is_first, Cut *best)
{
  const int32_t above = total - below - rows;
  const double balance = is_first ? fmin(below, above) : (double)below * above / total;
  if (balance > 0 && rows < best->score * balance) *best = (Cut){cut.function, cut.level, rows / balance};
}
