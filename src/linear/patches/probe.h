/* Chooses the radius and the size of the parts by growing small patches around a few rows until those stop changing.
 * This only has to be a good guess: the sweep checks every part. */
#pragma once

#include "linear/patches/patch_solve.h"

typedef struct {
  int radius;
  int32_t part_size;
  double decay; /* of the log of the error, per unit of radius */
  double gap;   /* of the bulk, or 0 */
  double pole_error;
  int poles;
  FPPoleFamily family;
} Locality;

/* The layers outside a core that its patch reports for checking. */
int CheckedDepth(int radius);

/* The disagreement between patches that passes. With a fixed number of poles, theirs is the error to match. */
double AllowedMismatch(const LinearContext *context, const Conditions *conditions, double pole_error);

/* What the responses of patches with one radius are judged by. */
typedef struct {
  int channels;
  double allowed; /* the mismatch that passes */
  double of_edge; /* the response of a band's edge that a cut at this radius lifts above mu, roughly */
} ResponseScale;

ResponseScale ResponseScaleAt(const LinearContext *context, double height, int radius, double allowed);

/* The disagreement of two rows' responses, scaled so that `allowed` passes. It need only show that the response
 * converges, also beneath that of a flat band, unless the density somewhere near moves by `sensitivity` times the
 * response's relative change. */
double ResponseMismatch(const ResponseScale *scale, const double *a, const double *b, double sensitivity);

/* Sets why_exact if parts would be too large a share of the whole. Collective. */
PetscErrorCode ProbeLocality(LinearContext *context, const Conditions *conditions, Locality *locality);
