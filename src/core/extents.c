#include "core/extents.h"

#include <ctype.h>
#include <fermipole/base.h>

PetscErrorCode ExtentsParse(MPI_Comm comm, const char *name, const char *text, PetscInt extent[3], PetscInt *count)
{
  PetscFunctionBeginUser;
  extent[0] = extent[1] = extent[2] = 1;
  *count = 0;
  for (const char *next = text; next;) {
    char *end;
    const long long value = strtoll(next, &end, 10);
    PetscCheck(*count < 3 && isdigit((unsigned char)*next) && value >= 1 && (!*end || *end == 'x' || *end == 'X'), comm,
               FP_ERR_INPUT, "%s %s is not 1 to 3 positive extents: write them as in 32x32", name, text);
    PetscCheck(value <= PETSC_MAX_INT, comm, FP_ERR_INPUT, "%s %s is too large: the most is %lld", name, text,
               (long long)PETSC_MAX_INT);
    extent[(*count)++] = (PetscInt)value;
    next = *end ? end + 1 : NULL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
