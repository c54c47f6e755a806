#include "environment.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define VARIABLE "FERMIPOLE_OPTIONS"

int EnvironmentRead(MPI_Comm comm, Environment *environment, Outcome *outcome)
{
  const char *text = getenv(VARIABLE);
  int length = snprintf(environment->text, sizeof environment->text, "%s", text ? text : "");
  MPI_Bcast(&length, 1, MPI_INT, 0, comm);
  MPI_Bcast(environment->text, sizeof environment->text, MPI_CHAR, 0, comm);
  if (length < (int)sizeof environment->text) return outcome->status;
  return OutcomeFail(outcome, FP_ARRAYS_INPUT, VARIABLE " must be shorter than %zu characters",
                     sizeof environment->text);
}

static bool IsName(const char *word)
{
  return word[0] == '-' && isalpha((unsigned char)word[1]);
}

/* Each solve of a host is another problem, so neither a checkpoint nor a gap can hold for all. */
static bool BelongsToOneProblem(const char *name)
{
  static const char *const names[] = {"-kT",        "-beta", "-temperature", "-mu",
                                      "-electrons", "-spin", "-gap",         "-checkpoint"};
  for (size_t i = 0; i < sizeof names / sizeof *names; i++)
    if (!strcasecmp(name, names[i])) return true;
  return false;
}

static int ApplyOption(Environment *environment, FPArrays solver, const char *name, const char *value, Outcome *outcome)
{
  bool *flag = !strcasecmp(name, "-literal")   ? &environment->literal
               : !strcasecmp(name, "-verbose") ? &environment->verbose
                                               : NULL;
  if (!IsName(name))
    return OutcomeFail(outcome, FP_ARRAYS_INPUT, VARIABLE " has '%s' where an option such as -tol must be", name);
  if (BelongsToOneProblem(name))
    return OutcomeFail(outcome, FP_ARRAYS_INPUT, VARIABLE " cannot set %s: the host program sets the problem", name);
  if (!strcasecmp(name, "-weights")) {
    snprintf(environment->weights, sizeof environment->weights, "%s", value ? value : "");
    return value ? FP_ARRAYS_SUCCESS : OutcomeFail(outcome, FP_ARRAYS_INPUT, "In " VARIABLE ", -weights needs a value");
  }
  if (flag && value) return OutcomeFail(outcome, FP_ARRAYS_INPUT, "In " VARIABLE ", %s takes no value", name);
  environment->fixes_accuracy |= !strcasecmp(name, "-tol") || !strcasecmp(name, "-npoles");
  if (flag) *flag = true;
  const int status = flag ? FP_ARRAYS_SUCCESS : FPArraysSetOption(solver, name, value);
  return status ? OutcomeFail(outcome, status, "In " VARIABLE ": %s", FPArraysGetMessage(solver)) : status;
}

int EnvironmentApply(Environment *environment, FPArrays solver, Outcome *outcome)
{
  const char *const blanks = " \t\r\n";
  char words[sizeof environment->text], *rest;
  memcpy(words, environment->text, sizeof words);
  for (const char *name = strtok_r(words, blanks, &rest); name && !outcome->status;) {
    const char *next = strtok_r(NULL, blanks, &rest), *value = next && !IsName(next) ? next : NULL;
    ApplyOption(environment, solver, name, value, outcome);
    name = value ? strtok_r(NULL, blanks, &rest) : next;
  }
  return outcome->status;
}
