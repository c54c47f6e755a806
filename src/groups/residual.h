/* Checks an inverse G of a shifted matrix A by the diagonal of A G, which needs only the entries on the pattern. */
#pragma once

#include "groups/piece.h"
#include "groups/shift.h"

/* Of one local row: (A G)_ii, and the sizes of its terms. */
typedef struct {
  double real, imaginary, size;
} RowProduct;

typedef struct {
  double complex trace; /* of G S, over the traced rows */
  double residual;      /* the largest |(A G)_ii - 1| */
  double floor;         /* the residual that rounding in that sum explains, which is large if S is ill-conditioned */
} Inspection;

/* How many of the matrix's first rows count for the trace, and for the residual. */
typedef struct {
  int32_t traced, checked;
} LeadingRows;

/* `products` has room for the local rows. Collective on the group. */
PetscErrorCode InspectInverse(const Piece *piece, const Shift *shift, int channel, const double complex *inverse,
                              LeadingRows rows, RowProduct *products, Inspection *found);
