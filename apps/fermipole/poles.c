/* `fermipole poles`. */
#include "clock.h"
#include "input.h"
#include "json.h"

static const Option problem_options[] = {
    {"-beta", "B", "inverse temperature"},
    {"-kT", "E", "or the temperature as an energy; 0 needs a gap"},
    {"-mu", "X", "chemical potential"},
    {"-emin", "A", "no level is below this"},
    {"-emax", "B", "no level is above this"},
    {"-gap", "EG", "no level is closer to mu than this"},
    {NULL, NULL, NULL},
};

static const Option rule_options[] = {
    {"-poles", "FAMILY", "auto, minimax, contour[-gapped|-zero], multipole[-high-order] or matsubara"},
    {"-tol", "T", "bound on the error of an occupation (default 1e-8)"},
    {"-npoles", "N", "fix the number of poles instead"},
    {"-decaying", NULL, "no constant term, as for a problem with an overlap"},
    {"-json", "FILE", "the results for scripts"},
    {NULL, NULL, NULL},
};

static json_t *JsonParts(const PetscScalar *values, PetscInt count, double (*part)(double _Complex))
{
  json_t *array = json_array();
  for (PetscInt j = 0; j < count; j++) json_array_append_new(array, JsonReal(part(values[j])));
  return array;
}

static json_t *JsonOrders(const int *order, PetscInt count)
{
  json_t *array = json_array();
  for (PetscInt j = 0; j < count; j++) json_array_append_new(array, json_integer(order ? order[j] : 1));
  return array;
}

static PetscErrorCode Save(FPPoles poles, double seconds, const char *path)
{
  PetscFunctionBeginUser;
  FPPoleFamily family;
  PetscBool fell_back;
  PetscInt count, tail_terms;
  PetscReal constant, error;
  const PetscScalar *pole, *weight;
  const PetscReal *tail;
  const int *order;
  const char *name;
  PetscCall(FPPolesGetFamily(poles, &family, &fell_back));
  PetscCall(FPPoleFamilyGetName(family, &name));
  PetscCall(FPPolesGetTerms(poles, &count, &pole, &weight));
  PetscCall(FPPolesGetOrders(poles, &order));
  PetscCall(FPPolesGetPolynomial(poles, &constant, &tail_terms, &tail));
  PetscCall(FPPolesGetError(poles, &error));
  const JsonField times[] = {{"total", JsonReal(ProgramSeconds())}, {"poles", JsonReal(seconds)}, {NULL, NULL}};
  const JsonField fields[] = {{"poles", JsonText(name)},
                              {"fell_back", json_boolean(fell_back)},
                              {"npoles", json_integer(count)},
                              {"error_bound", JsonReal(error)},
                              {"constant", JsonReal(constant)},
                              {"pole_real", JsonParts(pole, count, creal)},
                              {"pole_imag", JsonParts(pole, count, cimag)},
                              {"weight_real", JsonParts(weight, count, creal)},
                              {"weight_imag", JsonParts(weight, count, cimag)},
                              {"order", JsonOrders(order, count)},
                              {"tail", JsonReals(tail, tail_terms)},
                              {"seconds", JsonObject(times)},
                              {NULL, NULL}};
  PetscCall(JsonSave(JsonObject(fields), path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Poles(const char *const operands[])
{
  PetscFunctionBeginUser;
  (void)operands;
  FPPoles poles;
  const char *json;
  PetscCall(OutputGetPath(&poles_command, "-json", &json));
  PetscCall(FPPolesCreate(WORLD, &poles));
  PetscCall(FPPolesSetFromOptions(poles));
  const double start = ProgramSeconds();
  PetscCall(FPPolesSetUp(poles));
  const double seconds = ProgramSeconds() - start;
  PetscCall(FPPolesView(poles, NULL));
  if (json) PetscCall(Save(poles, seconds, json));
  PetscCall(FPPolesDestroy(&poles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Command poles_command = {
    .name = "poles",
    .synopsis = "-beta B -mu X -emin A -emax B [OPTIONS]",
    .summary = "Print poles, weights and their measured error, without a matrix",
    .tables = {problem_options, rule_options},
    .Run = Poles,
};
