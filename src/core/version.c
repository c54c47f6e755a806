#include "core/compat.h"

#include <fermipole/base.h>

PetscErrorCode FPGetVersion(const char **version)
{
  PetscFunctionBeginUser;
  *version = FERMIPOLE_VERSION;
  PetscFunctionReturn(PETSC_SUCCESS);
}
