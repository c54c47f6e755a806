/* Seeded problems of the kinds that break solvers, each with a way to solve it. */
#pragma once

#include <complex.h>
#include <fermipole/report.h>
#include <stdbool.h>

typedef struct {
  int n;
  double complex *h, *s; /* dense, by rows; s is NULL for the identity */
  double scale;          /* of the couplings */
  bool is_long;          /* a real chain, long enough for linear scaling */
  char description[160];
} HardProblem;

typedef enum { MU_GIVEN, ELECTRONS_GIVEN, DENSITY_OF_STATES } Task;

typedef struct {
  Task task;
  double kT, mu, electrons, tolerance;
  double broadening; /* around mu */
  FPBackend backend;
  FPPoleFamily family;
  bool linear_scaling, energy_density, one_group;
} HardJob;

HardProblem HardProblemCreate(uint64_t *seed);
void HardProblemDestroy(HardProblem *problem);

/* Puts mu on a level, beside one or between two. `level` is ascending. */
HardJob HardJobChoose(uint64_t *seed, const HardProblem *problem, const long double level[]);
