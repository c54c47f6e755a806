#include "command.h"

#include <ctype.h>
#include <strings.h>

/* PETSc's own options that it reads only later, so that they look unused at the start. */
static const char *const late_petsc_options[] = {
    "log_view",     "log_view_memory", "memory_view",          "options_left",
    "options_view", "malloc_dump",     "mat_mumps_ooc_tmpdir", NULL};

void CommandPrintHelp(const Command *command)
{
  printf("Usage: [mpirun -n N] fermipole %s %s\n\n%s.\n", command->name, command->synopsis, command->summary);
  for (int t = 0; t < MOST_TABLES && command->tables[t]; t++) {
    printf("\n");
    for (const Option *option = command->tables[t]; option->name; option++) {
      char usage[64];
      snprintf(usage, sizeof usage, "%s %s", option->name, option->value ? option->value : "");
      printf("  %-29s%s\n", usage, option->help);
    }
  }
}

static int EditDistance(const char *a, const char *b)
{
  enum { LONGEST = 63 };
  int row[LONGEST + 1];
  const int length = (int)strnlen(b, LONGEST);
  for (int j = 0; j <= length; j++) row[j] = j;
  for (; *a; a++) {
    int diagonal = row[0]++;
    for (int j = 1; j <= length; j++) {
      const int replace = diagonal + (tolower((unsigned char)*a) != tolower((unsigned char)b[j - 1]));
      diagonal = row[j];
      row[j] = PetscMin(replace, 1 + PetscMin(row[j], row[j - 1]));
    }
  }
  return row[length];
}

/* `name` has no leading dash. NULL if the command has no options. */
static const Option *NearestOption(const Command *command, const char *name, int *distance)
{
  const Option *nearest = NULL;
  *distance = INT_MAX;
  for (int t = 0; t < MOST_TABLES && command->tables[t]; t++) {
    for (const Option *option = command->tables[t]; option->name; option++) {
      const int edits = EditDistance(name, option->name + 1);
      if (edits < *distance) *distance = edits, nearest = option;
    }
  }
  return nearest;
}

static bool IsNumbered(const char *name, const char *prefix)
{
  const size_t length = strlen(prefix);
  return strncasecmp(name, prefix, length) == 0 && name[length] && !name[length + strspn(name + length, "0123456789")];
}

static PetscErrorCode CheckName(const Command *command, const char *name)
{
  PetscFunctionBeginUser;
  int distance;
  const Option *nearest = NearestOption(command, name, &distance);
  bool known = distance == 0 || IsNumbered(name, "mat_mumps_icntl_") || IsNumbered(name, "mat_mumps_cntl_");
  for (int i = 0; late_petsc_options[i]; i++) known |= strcasecmp(name, late_petsc_options[i]) == 0;
  if (known) PetscFunctionReturn(PETSC_SUCCESS);
  Require(!strchr(name, '='), "unknown option -%s: put a space, not =, before the value", name);
  Require(distance > 1 + (int)strlen(name) / 4, "unknown option -%s: did you mean %s?", name, nearest->name);
  SETERRQ(WORLD, FP_ERR_INPUT, "unknown option -%s: see `fermipole %s -help`", name, command->name);
}

PetscErrorCode CommandCheckArguments(const Command *command, int count, char **words, const char *operands[])
{
  PetscFunctionBeginUser;
  PetscInt unused;
  char **names, **values;
  PetscCall(PetscOptionsLeftGet(NULL, &unused, &names, &values));
  for (PetscInt i = 0; i < unused; i++) PetscCall(CheckName(command, names[i]));
  PetscCall(PetscOptionsLeftRestore(NULL, &unused, &names, &values));

  int found = 0;
  PetscBool after_option = PETSC_FALSE;
  for (int w = 0; w < count; w++) {
    PetscBool is_option;
    PetscCall(PetscOptionsValidKey(words[w], &is_option));
    if (!is_option && !after_option) {
      Require(found < command->operands,
              "unexpected \"%s\": an option takes one value, and a value with spaces needs quotes", words[w]);
      operands[found++] = words[w];
    }
    after_option = is_option;
  }
  Require(found == command->operands, "too few arguments: use `fermipole %s %s`", command->name, command->synopsis);
  PetscFunctionReturn(PETSC_SUCCESS);
}
