/* What a host has: small pencils with their answers by diagonalisation, in the columns that PEXSI's interface takes. */
#pragma once

#include "support/check.h"

#include <c_pexsi_interface.h>
#include <complex.h>
#include <stdbool.h>

enum { N = 19, MOST = 2 * N * N };
#define KT 0.02
#define BOUND 2e-7

#define assert_done(call)                                                                                              \
  do {                                                                                                                 \
    int info = -1;                                                                                                     \
    call;                                                                                                              \
    if (info) fail_msg("%s gave info %d", #call, info);                                                                \
  } while (0)

/* Indexed [column][row], as LAPACK has them. */
typedef struct {
  double complex at[N][N];
} Square;

typedef struct {
  bool is_complex, has_overlap;
  int reach;
  Square H, S, vectors;
  double level[N];
} System;

/* A ring with hoppings to the distance `reach`. The potential is added as a multiple of S. */
System RandomSystem(uint64_t seed, int reach, bool is_complex, bool has_overlap, double potential);

typedef struct {
  double electrons, slope, band_energy, free_energy;
  Square density, energy;
} Answer;

Answer AnswerAt(const System *system, double mu, double spin);
Answer AnswerAtTemperature(const System *system, double mu, double spin, double kT);
int LevelsBelow(const System *system, double energy);

/* This rank's columns in a group of `places` ranks. */
typedef struct {
  int width, columns, entries, first;
  int starts[N + 1], indices[N * N], column[N * N];
  bool in_first_group;
} Columns;

Columns ColumnsOf(const System *system, MPI_Comm comm, int places);
void Pack(const Columns *columns, const Square *square, double *values);
double LargestError(const Columns *columns, const double *values, const Square *square);

/* Re Tr(A B) of Hermitian matrices, the first on the columns of the first group. Collective. */
double TraceWith(const Columns *columns, MPI_Comm comm, const double *values, const Square *square);

/* Only the first group passes anything. */
void LoadSystem(PPEXSIPlan plan, const PPEXSIOptions *options, const System *system, const Columns *columns);

PPEXSIOptions HostOptions(void);
int WorldRank(void);
int WorldSize(void);

/* Starts MPI, runs the tests and ends it. A test that fails on one rank aborts the job. */
int RunHostTests(const struct CMUnitTest *tests, size_t count);
