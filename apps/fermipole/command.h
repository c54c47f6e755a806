/* A subcommand of the program: its help, the options that it takes, and its work. */
#pragma once

#include <fermipole/fermipole.h>
#include <stdbool.h>

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif

#define WORLD PETSC_COMM_WORLD
#define Require(condition, ...) PetscCheck(condition, WORLD, FP_ERR_INPUT, __VA_ARGS__)

/* A table of options ends with an entry that has no name. */
typedef struct {
  const char *name;
  const char *value; /* how the help shows it; NULL for a flag */
  const char *help;
} Option;

enum { MOST_TABLES = 6, MOST_OPERANDS = 2 };

typedef struct {
  const char *name, *synopsis, *summary;
  int operands; /* words on the command line that belong to no option */
  const Option *tables[MOST_TABLES];
  PetscErrorCode (*Run)(const char *const operands[]); /* collective */
} Command;

extern const Command solve_command, poles_command, dos_command, convert_command;

void CommandPrintHelp(const Command *command);

/* Refuses unknown options and stray words, and finds the operands among the words after the command's name. */
PetscErrorCode CommandCheckArguments(const Command *command, int count, char **words, const char *operands[]);
