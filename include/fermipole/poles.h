/* Pole expansions of the Fermi-Dirac function, without a matrix. */
#pragma once

#include <fermipole/base.h>

typedef enum {
  FP_POLES_AUTO, /* the family with the fewest factorisations */
  FP_POLES_MINIMAX,
  FP_POLES_CONTOUR,
  FP_POLES_CONTOUR_GAPPED,
  FP_POLES_CONTOUR_ZERO,
  FP_POLES_MULTIPOLE,
  FP_POLES_MULTIPOLE_HIGH_ORDER, /* for comparison; the solver does not take it */
  FP_POLES_MATSUBARA             /* likewise */
} FPPoleFamily;

/* The name that -poles takes. Not collective. */
FP_EXTERN PetscErrorCode FPPoleFamilyGetName(FPPoleFamily family, const char **name);

/* The family of that name; any other name is an error that lists the valid ones. Not collective. */
FP_EXTERN PetscErrorCode FPPoleFamilyFromName(const char *name, FPPoleFamily *family);
