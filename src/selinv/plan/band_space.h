/* The scratch space for any band of a shared front. */
#pragma once

#include "selinv/plan/distribution.h"

/* The two ways in which a band's strips are spread over the grid. */
typedef enum { ALONG_ROW, DOWN_COLUMN, LINES } Line;

/* In Columns. The panel comes first. */
typedef struct {
  int64_t crew, operands[LINES], messages, end;
} BandSpace;

BandSpace BandSpaceOf(const Distribution *cyclic, int sides);
