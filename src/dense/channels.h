/* All channels diagonalised, each by one group of ranks. Every function is collective on the journal's communicator. */
#pragma once

#include "dense/problem.h"
#include "dense/rounding.h"

#include <petscsf.h>

#define DENSE_STAGE "diagonalising"

typedef struct {
  const DenseProblem *problem;
  MPI_Comm comm;
  DenseGrid grid;
  PetscSF rows; /* from this rank's entries of the pattern to the matrices of one group */
  int rows_group;
  Eigensystem *system; /* by channel; empty for those of other groups */
  double *level;       /* n for each channel, on every rank */
  double condition;    /* the largest of the overlaps' */
  bool inverted;
} DenseChannels;

/* Uses the levels and vectors, and says whether they were accurate enough. */
typedef PetscErrorCode (*DenseUse)(DenseChannels *channels, void *context, bool *accurate);

/* Diagonalises in the way that suits the levels up to `highest_used`, or up to the filling if that is NAN, and in the
 * other way if that is not accurate enough. */
PetscErrorCode DenseChannelsRun(const DenseProblem *problem, double highest_used, DenseUse use, void *context,
                                bool *accurate);

/* NULL unless this rank works on the channel. Not collective. */
Eigensystem *DenseChannelsOwn(const DenseChannels *channels, int channel);

/* How a use weighs a level: see EigensystemProbe. */
typedef void (*DenseWeigh)(const void *context, double level, double *amplitude, double *distance);

/* The largest errors of any channel. */
PetscErrorCode DenseChannelsProbe(DenseChannels *channels, DenseWeigh weigh, const void *context, EigenErrors *errors);

/* Takes the entries on the pattern of a matrix that the channel's group holds into `values`, which has all channels. */
PetscErrorCode DenseChannelsCollect(DenseChannels *channels, int channel, const DenseMatrix *matrix, double *values);
