/* Incomplete selected inversion (after Etter, arXiv:2001.06211) of A = a H + b S + c diag(S), on distributed rows that
 * are grouped in small blocks. A is factored as L D U, block by block, and every product of two blocks that is below a
 * threshold is left out, together with the fill that it would make. The Takahashi recurrence then runs on the blocks
 * that remain. With a threshold of 0 both are exact.
 *
 * Leaving out a term E_ij changes no entry of the inverse by more than about w_i |E_ij| w_j, if w_i is the norm of
 * column i of the inverse. The caller supplies such weights, and the threshold applies to the weighted term. */
#pragma once

#include "core/compat.h"
#include "incomplete/kernels/block_products.h"

#include <complex.h>
#include <stdbool.h>

typedef struct {
  int32_t id, owner, size;
  uint32_t turn; /* blocks are eliminated by rising turn, and then id */
} BlockName;

/* One rank's rows. Blocks are numbered locally: first the rank's own, by rising turn,
 * then the others that its rows touch. Ids are global, and consecutive on each rank. */
typedef struct {
  int32_t own, known;
  BlockName *name;
  int32_t *member;          /* BLOCK_WIDTH places for each own block: its local rows */
  const int64_t *row_start; /* the pattern is symmetric and has the diagonal */
  int32_t *place;           /* of each entry's column: BLOCK_WIDTH * block + lane */
  int32_t *diagonal;        /* by row: which of its entries that is */
  int width;                /* doubles in a value */
  int64_t *neighbour_start; /* by own block: the blocks that its rows touch */
  int32_t *neighbour;
} BlockPattern;

typedef struct {
  double *const *h, *const *s; /* the values of each row. Both are Hermitian; s is NULL for the identity */
  double complex a, b;
  double c;
} ShiftedMatrix;

/* Of a Hermitian matrix's pivots. */
typedef enum { SIGNS_IGNORED, SIGNS_COUNTED, SIGNS_POSITIVE } PivotSigns;

typedef struct {
  double threshold;
  const double *weight; /* by known block, and the same on every rank that knows it */
  double most_flops;    /* of all ranks: it gives up as soon as one expects to need well over its share */
  double most_bytes;    /* on one rank */
  double most_error;    /* backward; 0 for no limit */
  PivotSigns signs;
  bool is_single;   /* in precision, of the factor and the inverse; the squares of their entries must be in its range */
  bool for_entries; /* every entry of the inverse is wanted, even where A is small, and not only its trace */
} Dropping;

typedef enum {
  INCOMPLETE_DONE,
  INCOMPLETE_TOO_ROUGH,
  INCOMPLETE_TOO_SLOW,
  INCOMPLETE_TOO_LARGE,
  INCOMPLETE_BAD_PIVOT /* singular in this precision, or not positive as was asked */
} IncompleteStatus;

/* The same on all ranks, but for the last member. */
typedef struct {
  IncompleteStatus status;
  double log_abs_determinant;
  double negative;       /* eigenvalues, if signs were counted */
  double backward_error; /* bounds the weighted 2-norm of all that was left out, and of rounding */
  double growth;         /* rounding changes the inverse by about this many units in the last place of 1 */
  double flops, blocks, bytes;
  double own_flops;
} IncompleteSummary;

/* Each of the sums receives its factor times the inverse G. */
enum { INCOMPLETE_SUMS = 2 };
typedef struct {
  double complex factor[INCOMPLETE_SUMS];
  /* The values of each row, or NULL. The Hermitian part of what is added is that of factor * G. Off the diagonal
   * blocks, only one entry of each mirrored pair is touched. */
  double *const *sum[INCOMPLETE_SUMS];
  double complex *diagonal; /* receives G_ii, by local row */
  double complex trace;     /* receives Tr(G S), of all ranks */
  double flops, own_flops;  /* receive those of all ranks, and of this one */
} IncompleteInverse;

typedef struct IncompleteData *Incomplete;

/* All of these are collective. The pattern must outlive the handle. */
PetscErrorCode IncompleteCreate(MPI_Comm comm, const BlockPattern *pattern, Incomplete *created);
PetscErrorCode IncompleteDestroy(Incomplete *destroyed);

PetscErrorCode IncompleteFactor(Incomplete incomplete, const ShiftedMatrix *matrix, const Dropping *dropping,
                                IncompleteSummary *summary);

/* Consumes a factor that is done. Products that change an entry of G by less than `threshold` are left out. */
PetscErrorCode IncompleteInvert(Incomplete incomplete, double threshold, IncompleteInverse *inverse);
