/* The public face of src/poles. */
#include "core/compat.h"
#include "poles/poles.h"

#include <fermipole/poles.h>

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
