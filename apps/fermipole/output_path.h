/* The names of output files, checked before any work. */
#pragma once

#include "command.h"

/* Reads an output's path, NULL if it is not asked for. Refuses one that cannot be written, that promises another
 * format, or that names the same file as another option. */
PetscErrorCode OutputGetPath(const Command *command, const char *name, const char **path);

/* Refuses a path, which the option `name` leads to, that cannot be written or that another option names. */
PetscErrorCode OutputCheckPath(const Command *command, const char *name, const char *path);
