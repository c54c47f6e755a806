/* The public face of src/poles. */
#include "core/compat.h"
#include "core/guest.h"
#include "poles/poles.h"

#include <fermipole/options.h>
#include <fermipole/poles.h>

struct FPPolesData {
  MPI_Comm comm;
  PetscReal beta, mu, emin, emax, gap; /* NaN until set; beta is infinite at zero temperature */
  PoleRequest request;
  PoleExpansion expansion;
  PetscBool made;
};

_Static_assert((int)FP_POLES_MATSUBARA == (int)POLE_MATSUBARA, "the two lists of families must agree");

PetscErrorCode FPPoleFamilyGetName(FPPoleFamily family, const char **name)
{
  PetscFunctionBeginUser;
  *name = PoleFamilyName((PoleFamily)family);
  PetscCheck(*name, PETSC_COMM_SELF, FP_ERR_INPUT, "there is no pole family %d", (int)family);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPPoleFamilyFromName(const char *name, FPPoleFamily *family)
{
  PetscFunctionBeginUser;
  char valid[256] = "";
  for (PoleFamily candidate = POLE_AUTO; PoleFamilyName(candidate); candidate++) {
    if (!strcmp(name, PoleFamilyName(candidate))) {
      *family = (FPPoleFamily)candidate;
      PetscFunctionReturn(PETSC_SUCCESS);
    }
    if (*valid) PetscCall(PetscStrlcat(valid, ", ", sizeof valid));
    PetscCall(PetscStrlcat(valid, PoleFamilyName(candidate), sizeof valid));
  }
  SETERRQ(PETSC_COMM_SELF, FP_ERR_INPUT, "-poles %s is not a family of poles; choose from %s", name, valid);
}

PetscErrorCode FPPolesCreate(MPI_Comm comm, FPPoles *poles)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(poles));
  **poles = (struct FPPolesData){.beta = NAN, .mu = NAN, .emin = NAN, .emax = NAN, .request.tolerance = 1e-8};
  PetscCall(PetscCommDuplicate(comm, &(*poles)->comm, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPPolesDestroy(FPPoles *poles)
{
  PetscFunctionBeginUser;
  if (!*poles) PetscFunctionReturn(PETSC_SUCCESS);
  PoleExpansionDestroy(&(*poles)->expansion);
  PetscCall(PetscCommDestroy(&(*poles)->comm));
  PetscCall(PetscFree(*poles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPPolesSetBeta(FPPoles poles, PetscReal beta)
{
  PetscFunctionBeginUser;
  PetscCheck(beta > 0 && isfinite(beta), poles->comm, FP_ERR_INPUT, "-beta must be positive and finite, not %g", beta);
  poles->beta = beta;
  poles->made = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPPolesSetTemperature(FPPoles poles, PetscReal kT)
{
  PetscFunctionBeginUser;
  PetscCheck(kT >= 0 && isfinite(kT), poles->comm, FP_ERR_INPUT, "-kT must be finite and not negative, not %g", kT);
  poles->beta = kT > 0 ? 1 / kT : INFINITY;
  poles->made = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPPolesSetChemicalPotential(FPPoles poles, PetscReal mu)
{
  PetscFunctionBeginUser;
  PetscCheck(isfinite(mu), poles->comm, FP_ERR_INPUT, "-mu must be finite, not %g", mu);
  poles->mu = mu;
  poles->made = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPPolesSetRange(FPPoles poles, PetscReal emin, PetscReal emax)
{
  PetscFunctionBeginUser;
  PetscCheck(isfinite(emin) && isfinite(emax) && emin <= emax, poles->comm, FP_ERR_INPUT,
             "-emin %g and -emax %g must be finite and in order", emin, emax);
  poles->emin = emin;
  poles->emax = emax;
  poles->made = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPPolesSetGap(FPPoles poles, PetscReal gap)
{
  PetscFunctionBeginUser;
  PetscCheck(gap >= 0 && isfinite(gap), poles->comm, FP_ERR_INPUT, "-gap must be finite and not negative, not %g", gap);
  poles->gap = gap;
  poles->made = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPPolesSetTolerance(FPPoles poles, PetscReal tolerance)
{
  PetscFunctionBeginUser;
  PetscCheck(tolerance > 0 && tolerance < 1, poles->comm, FP_ERR_INPUT, "-tol must be between 0 and 1, not %g",
             tolerance);
  poles->request.tolerance = tolerance;
  poles->made = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPPolesSetCount(FPPoles poles, PetscInt count)
{
  PetscFunctionBeginUser;
  PetscCheck(count >= 0 && count <= POLE_MOST_POLES, poles->comm, FP_ERR_INPUT,
             "-npoles must be from 1 to %d, not %" PetscInt_FMT, POLE_MOST_POLES, count);
  poles->request.count = (int)count;
  poles->made = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPPolesSetFamily(FPPoles poles, FPPoleFamily family)
{
  PetscFunctionBeginUser;
  PetscCheck(PoleFamilyName((PoleFamily)family), poles->comm, FP_ERR_INPUT, "there is no pole family %d", (int)family);
  poles->request.family = (PoleFamily)family;
  poles->made = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPPolesSetDecaying(FPPoles poles, PetscBool decaying)
{
  PetscFunctionBeginUser;
  poles->request.decaying = decaying;
  poles->made = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRealOptions(FPPoles poles)
{
  PetscFunctionBeginUser;
  const struct {
    const char *name;
    PetscErrorCode (*set)(FPPoles, PetscReal);
  } options[] = {{"-beta", FPPolesSetBeta},
                 {"-kT", FPPolesSetTemperature},
                 {"-mu", FPPolesSetChemicalPotential},
                 {"-gap", FPPolesSetGap},
                 {"-tol", FPPolesSetTolerance}};
  PetscBool given[sizeof options / sizeof *options];
  for (size_t i = 0; i < sizeof options / sizeof *options; i++) {
    PetscReal value;
    PetscCall(FPOptionsGetReal(poles->comm, options[i].name, &value, &given[i]));
    if (given[i]) PetscCall(options[i].set(poles, value));
  }
  PetscCheck(!(given[0] && given[1]), poles->comm, FP_ERR_INPUT, "give only one of -beta and -kT");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPPolesSetFromOptions(FPPoles poles)
{
  PetscFunctionBeginUser;
  PetscReal emin = poles->emin, emax = poles->emax;
  PetscInt count, family = poles->request.family;
  PetscBool given, decaying = poles->request.decaying ? PETSC_TRUE : PETSC_FALSE;
  const char *names[POLE_MATSUBARA + 2];
  for (PoleFamily i = POLE_AUTO; i <= POLE_MATSUBARA + 1; i++) names[i] = PoleFamilyName(i);
  PetscCall(ReadRealOptions(poles));
  PetscCall(FPOptionsGetReal(poles->comm, "-emin", &emin, NULL));
  PetscCall(FPOptionsGetReal(poles->comm, "-emax", &emax, NULL));
  PetscCheck(!isnan(emin) == !isnan(emax), poles->comm, FP_ERR_INPUT, "give both -emin and -emax");
  if (!isnan(emin)) PetscCall(FPPolesSetRange(poles, emin, emax));
  PetscCall(FPOptionsGetInt(poles->comm, "-npoles", &count, &given));
  PetscCheck(!given || count, poles->comm, FP_ERR_INPUT, "-npoles must be at least 1");
  if (given) PetscCall(FPPolesSetCount(poles, count));
  PetscCall(FPOptionsGetChoice(poles->comm, "-poles", names, &family, NULL));
  PetscCall(FPPolesSetFamily(poles, (FPPoleFamily)family));
  PetscCall(FPOptionsGetBool(poles->comm, "-decaying", &decaying, NULL));
  PetscCall(FPPolesSetDecaying(poles, decaying));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Scale(FPPoles poles)
{
  return isinf(poles->beta) ? 1 : poles->beta;
}

PetscErrorCode FPPolesSetUp(FPPoles poles)
{
  PetscFunctionBeginUser;
  if (poles->made) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(!isnan(poles->beta), poles->comm, FP_ERR_INPUT, "no temperature was given; give -beta or -kT");
  PetscCheck(!isnan(poles->mu), poles->comm, FP_ERR_INPUT, "no chemical potential was given; give -mu");
  PetscCheck(!isnan(poles->emin), poles->comm, FP_ERR_INPUT, "no range of levels was given; give -emin and -emax");
  const PetscReal scale = Scale(poles);
  poles->request.domain = (PoleDomain){scale * (poles->emin - poles->mu), scale * (poles->emax - poles->mu),
                                       scale * poles->gap, isinf(poles->beta)};
  PoleExpansionDestroy(&poles->expansion);
  GuestEnter();
  const PoleStatus status = PoleExpansionCreate(&poles->request, &poles->expansion);
  GuestLeave();
  const PetscErrorCode code[] = {
      [POLE_BAD_REQUEST] = FP_ERR_INPUT, [POLE_NOT_REACHED] = FP_ERR_NUMERICAL, [POLE_NO_MEMORY] = FP_ERR_MEMORY};
  PetscCheck(!status, poles->comm, code[status], "%s", poles->expansion.refusal);
  poles->made = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPPolesGetFamily(FPPoles poles, FPPoleFamily *family, PetscBool *fell_back)
{
  PetscFunctionBeginUser;
  PetscCall(FPPolesSetUp(poles));
  if (family) *family = (FPPoleFamily)poles->expansion.family;
  if (fell_back) *fell_back = poles->expansion.fell_back ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPPolesGetTerms(FPPoles poles, PetscInt *count, const PetscScalar **pole, const PetscScalar **weight)
{
  PetscFunctionBeginUser;
  PetscCall(FPPolesSetUp(poles));
  if (count) *count = poles->expansion.count;
  if (pole) *pole = poles->expansion.pole;
  if (weight) *weight = poles->expansion.weight;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPPolesGetOrders(FPPoles poles, const int **order)
{
  PetscFunctionBeginUser;
  PetscCall(FPPolesSetUp(poles));
  if (order) *order = poles->expansion.order;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPPolesGetPolynomial(FPPoles poles, PetscReal *constant, PetscInt *tail_terms, const PetscReal **tail)
{
  PetscFunctionBeginUser;
  PetscCall(FPPolesSetUp(poles));
  if (constant) *constant = poles->expansion.constant;
  if (tail_terms) *tail_terms = poles->expansion.tail_terms;
  if (tail) *tail = poles->expansion.tail;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPPolesGetError(FPPoles poles, PetscReal *error)
{
  PetscFunctionBeginUser;
  PetscCall(FPPolesSetUp(poles));
  if (error) *error = poles->expansion.error;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPPolesEvaluate(FPPoles poles, PetscReal energy, PetscReal *occupation)
{
  PetscFunctionBeginUser;
  PetscCall(FPPolesSetUp(poles));
  if (occupation)
    *occupation = PoleExpansionEvaluate(&poles->expansion, &poles->request.domain, Scale(poles) * (energy - poles->mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewTerms(const PoleExpansion *expansion, PetscViewer viewer)
{
  PetscFunctionBeginUser;
  PetscCall(PetscViewerASCIIPrintf(viewer, "#%23s %24s %24s %24s%s\n", "Re pole", "Im pole", "Re weight", "Im weight",
                                   expansion->order ? " order" : ""));
  for (int j = 0; j < expansion->count; j++) {
    const double complex pole = expansion->pole[j], weight = expansion->weight[j];
    PetscCall(PetscViewerASCIIPrintf(viewer, "%24.16e %24.16e %24.16e %24.16e", creal(pole), cimag(pole), creal(weight),
                                     cimag(weight)));
    if (expansion->order) PetscCall(PetscViewerASCIIPrintf(viewer, " %5d", expansion->order[j]));
    PetscCall(PetscViewerASCIIPrintf(viewer, "\n"));
  }
  for (int k = 0; k < expansion->tail_terms; k++)
    PetscCall(PetscViewerASCIIPrintf(viewer, "# tail %2d %24.16e\n", k, expansion->tail[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPPolesView(FPPoles poles, PetscViewer viewer)
{
  PetscFunctionBeginUser;
  const PoleExpansion *expansion = &poles->expansion;
  PetscCall(FPPolesSetUp(poles));
  if (!viewer) PetscCall(PetscViewerASCIIGetStdout(poles->comm, &viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "# %d %s poles%s, error %.2e\n", expansion->count,
                                   PoleFamilyName(expansion->family),
                                   expansion->fell_back ? " (minimax poles could not be made)" : "", expansion->error));
  PetscCall(PetscViewerASCIIPrintf(viewer, "# occupation = %.16e + Re sum weight / (x - pole)%s%s, x = %s\n",
                                   expansion->constant, expansion->order ? " (Im pole / (x - pole))^(order - 1)" : "",
                                   expansion->tail_terms ? " + Chebyshev tail" : "",
                                   isinf(poles->beta) ? "e - mu" : "beta (e - mu)"));
  PetscCall(ViewTerms(expansion, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
