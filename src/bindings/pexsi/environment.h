/* The options in FERMIPOLE_OPTIONS, written as on the program's command line. */
#pragma once

#include "outcome.h"

#include <stdbool.h>

typedef struct {
  char text[1 << 14];
  char weights[1 << 14]; /* the value of -weights, or "" */
  bool literal;          /* -literal: never steer ELSI's search */
  bool verbose;          /* -verbose: a line for each solve */
  bool fixes_accuracy;   /* -tol or -npoles is among them */
} Environment;

/* Takes the first rank's variable, since a launcher may not pass it to other nodes. Collective. */
int EnvironmentRead(MPI_Comm comm, Environment *environment, Outcome *outcome);

/* Gives the solver its options, and sets the environment's flags. Collective on the solver's ranks. */
int EnvironmentApply(Environment *environment, FPArrays solver, Outcome *outcome);
