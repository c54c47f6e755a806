/* The scratch space for any band of a shared front. */
#pragma once

#include "selinv/kernels/kernels.h"
#include "selinv/plan/distribution.h"

/* The two ways in which a band's strips are spread over the grid. */
typedef enum { ALONG_ROW, DOWN_COLUMN, LINES } Line;

typedef enum { OUTGOING, INCOMING, WAYS } Way;

/* In bytes, around the stripes of each message. */
enum { PARCEL_MARGIN = 2 * STRIPE_OVERRUN + sizeof(Fidelity) };

/* For the messages to and from these ranks, whose stripes take so many bytes together. */
static inline int64_t ParcelColumns(int ranks, int64_t bytes)
{
  return (bytes + (int64_t)WAYS * ranks * PARCEL_MARGIN) / (int64_t)sizeof(Column) + 1;
}

/* In Columns. The panel comes first. Only the sums need the messages of both lines at once. */
typedef struct {
  int64_t crew, operands[LINES], sums, messages[LINES], end;
} BandSpace;

BandSpace BandSpaceOf(const Distribution *cyclic, int sides);
