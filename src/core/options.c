#include "core/c_locale.h"
#include "core/compat.h"
#include "core/extents.h"

#include <errno.h>
#include <fermipole/options.h>
#include <math.h>
#include <strings.h>

PetscErrorCode FPOptionsGetText(MPI_Comm comm, const char *name, const char **value, PetscBool *given)
{
  PetscFunctionBeginUser;
  const char *text;
  PetscBool found;
  PetscCall(PetscOptionsFindPair(NULL, NULL, name, &text, &found));
  PetscCheck(!found || (text && *text), comm, FP_ERR_INPUT, "%s needs a value after it", name);
  if (found) *value = text;
  if (given) *given = found;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NaN unless all of the text is one decimal number. The caller's locale plays no part. */
static double ParseReal(const char *text)
{
  char copy[128], *end;
  if (strlen(text) >= sizeof copy || text[strspn(text, "+-.0123456789eEdD")]) return NAN;
  snprintf(copy, sizeof copy, "%s", text);
  char *exponent = strpbrk(copy, "dD");
  if (exponent) *exponent = 'e';
  const locale_t callers = LocaleUseC();
  const double value = strtod(copy, &end);
  LocaleRestore(callers);
  return *end ? NAN : value;
}

PetscErrorCode FPOptionsGetReal(MPI_Comm comm, const char *name, PetscReal *value, PetscBool *given)
{
  PetscFunctionBeginUser;
  const char *text = NULL;
  PetscCall(FPOptionsGetText(comm, name, &text, given));
  if (!text) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(!strchr(text, ','), comm, FP_ERR_INPUT,
             "%s %s has a comma: write one number with a decimal point, such as 1.5", name, text);
  const double number = ParseReal(text);
  PetscCheck(isfinite(number), comm, FP_ERR_INPUT, "%s %s is not a finite number: write one such as 1.5 or 2e-3", name,
             text);
  *value = number;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPOptionsGetInt(MPI_Comm comm, const char *name, PetscInt *value, PetscBool *given)
{
  PetscFunctionBeginUser;
  const char *text = NULL;
  PetscCall(FPOptionsGetText(comm, name, &text, given));
  if (!text) PetscFunctionReturn(PETSC_SUCCESS);
  char *end;
  errno = 0;
  const long long number = strtoll(text, &end, 10);
  PetscCheck(end != text && !*end, comm, FP_ERR_INPUT, "%s %s is not a whole number: write digits only", name, text);
  PetscCheck(!errno && number >= -PETSC_MAX_INT && number <= PETSC_MAX_INT, comm, FP_ERR_INPUT,
             "%s %s is too large: the most is %lld", name, text, (long long)PETSC_MAX_INT);
  *value = (PetscInt)number;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPOptionsGetChoice(MPI_Comm comm, const char *name, const char *const choices[], PetscInt *value,
                                  PetscBool *given)
{
  PetscFunctionBeginUser;
  const char *text = NULL;
  PetscCall(FPOptionsGetText(comm, name, &text, given));
  if (!text) PetscFunctionReturn(PETSC_SUCCESS);
  char list[256] = "";
  for (PetscInt i = 0; choices[i]; i++) {
    if (strcasecmp(text, choices[i]) == 0) {
      *value = i;
      PetscFunctionReturn(PETSC_SUCCESS);
    }
    snprintf(list + strlen(list), sizeof list - strlen(list), "%s%s", i ? ", " : "", choices[i]);
  }
  SETERRQ(comm, FP_ERR_INPUT, "%s %s is not known: choose one of %s", name, text, list);
}

PetscErrorCode FPOptionsGetBool(MPI_Comm comm, const char *name, PetscBool *value, PetscBool *given)
{
  PetscFunctionBeginUser;
  static const char *const no_then_yes[] = {"false", "true", "no", "yes", "off", "on", "0", "1", NULL};
  const char *text;
  PetscBool found;
  PetscInt choice = 1;
  PetscCall(PetscOptionsFindPair(NULL, NULL, name, &text, &found));
  if (found && text && *text) PetscCall(FPOptionsGetChoice(comm, name, no_then_yes, &choice, NULL));
  if (found) *value = choice % 2 ? PETSC_TRUE : PETSC_FALSE;
  if (given) *given = found;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPOptionsGetExtents(MPI_Comm comm, const char *name, PetscInt extent[3], PetscInt *count)
{
  PetscFunctionBeginUser;
  const char *text = NULL;
  PetscCall(FPOptionsGetText(comm, name, &text, NULL));
  PetscCall(ExtentsParse(comm, name, text, extent, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}
