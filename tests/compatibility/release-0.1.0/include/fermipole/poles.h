/* Pole expansions of the Fermi-Dirac function, without a matrix. With x = beta (e - mu), or x = e - mu at zero
 * temperature, the occupation of a level e is approximated by
 *
 *   constant + Re sum_j weight_j / (x - pole_j) + sum_k tail_k T_k(t),
 *
 * where Im pole_j > 0, T_k are Chebyshev's polynomials and t maps the range of e onto [-1, 1].
 *
 * The life cycle is Create, setters or SetFromOptions, SetUp, getters, Destroy. Functions on a handle are logically
 * collective: every rank passes the same values and makes the same poles, without communication. */
#pragma once

#include <fermipole/base.h>
#include <petscviewer.h>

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

typedef struct FPPolesData *FPPoles;

FP_EXTERN PetscErrorCode FPPolesCreate(MPI_Comm comm, FPPoles *poles);
FP_EXTERN PetscErrorCode FPPolesDestroy(FPPoles *poles);

/* Two ways to give the temperature, which is required. kT may be 0 if mu lies in a gap or outside the range. */
FP_EXTERN PetscErrorCode FPPolesSetBeta(FPPoles poles, PetscReal beta);
FP_EXTERN PetscErrorCode FPPolesSetTemperature(FPPoles poles, PetscReal kT);

/* Both are required. The range bounds the levels, and need not contain mu. */
FP_EXTERN PetscErrorCode FPPolesSetChemicalPotential(FPPoles poles, PetscReal mu);
FP_EXTERN PetscErrorCode FPPolesSetRange(FPPoles poles, PetscReal emin, PetscReal emax);

/* No level is closer to mu than this. Default 0. */
FP_EXTERN PetscErrorCode FPPolesSetGap(FPPoles poles, PetscReal gap);

/* The bound on the error of the occupation. Default 1e-8. */
FP_EXTERN PetscErrorCode FPPolesSetTolerance(FPPoles poles, PetscReal tolerance);

/* Fixes the number of poles, whatever error results. 0, the default, lets the tolerance set it. */
FP_EXTERN PetscErrorCode FPPolesSetCount(FPPoles poles, PetscInt count);

FP_EXTERN PetscErrorCode FPPolesSetFamily(FPPoles poles, FPPoleFamily family);

/* Allows neither a constant nor a tail, which with an overlap S would need S^-1. Default: no. */
FP_EXTERN PetscErrorCode FPPolesSetDecaying(FPPoles poles, PetscBool decaying);

/* Calls the setters for -beta, -kT, -mu, -emin, -emax, -gap, -tol, -npoles, -poles and -decaying. */
FP_EXTERN PetscErrorCode FPPolesSetFromOptions(FPPoles poles);

/* Makes the poles and measures their error. Optional: the functions below do it after any change. Success means that
 * the tolerance is met, unless the count was fixed. */
FP_EXTERN PetscErrorCode FPPolesSetUp(FPPoles poles);

/* The getters' arrays belong to the handle and last until the next setter. Any output may be NULL. */

/* The family that was used, and whether it stands in for minimax poles that could not be made. */
FP_EXTERN PetscErrorCode FPPolesGetFamily(FPPoles poles, FPPoleFamily *family, PetscBool *fell_back);

FP_EXTERN PetscErrorCode FPPolesGetTerms(FPPoles poles, PetscInt *count, const PetscScalar **pole,
                                         const PetscScalar **weight);

/* NULL except for FP_POLES_MULTIPOLE_HIGH_ORDER, whose term j has the further factor
 * (Im pole_j / (x - pole_j))^(order_j - 1). */
FP_EXTERN PetscErrorCode FPPolesGetOrders(FPPoles poles, const int **order);

/* Only the multipole families have a tail. */
FP_EXTERN PetscErrorCode FPPolesGetPolynomial(FPPoles poles, PetscReal *constant, PetscInt *tail_terms,
                                              const PetscReal **tail);

/* The largest error of the occupation over the range, outside the gap, as measured. */
FP_EXTERN PetscErrorCode FPPolesGetError(FPPoles poles, PetscReal *error);

/* The approximate occupation of a level. */
FP_EXTERN PetscErrorCode FPPolesEvaluate(FPPoles poles, PetscReal energy, PetscReal *occupation);

/* Writes the terms and the error to an ASCII viewer, or to standard output if it is NULL. Collective. */
FP_EXTERN PetscErrorCode FPPolesView(FPPoles poles, PetscViewer viewer);
