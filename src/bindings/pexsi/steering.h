/* Steers ELSI's search for mu. No MPI.
 *
 * At each step of a host's loop ELSI has each of its points evaluate at one of evenly spaced values of mu in its
 * bracket. It then interpolates mu and the matrices linearly to the number of electrons, or with one point scales the
 * matrices, and shrinks the bracket by the signs of the errors. So its mu converges only along with the loop. If every
 * point instead has the matrices at the exact mu, and reports a count on a straight line through that mu, the
 * interpolation is exact at once and the signs are still true. */
#pragma once

#include "c_pexsi_interface.h"

#include <stdbool.h>

typedef struct {
  const PPEXSIOptions *options;
  int ranks;
  const double *mu; /* that each rank was given */
  bool from_fortran;
  double total_weight; /* if ELSI sums the counts of several plans with weights; else 0 */
} Trials;

/* Whether these are the trials that ELSI makes. */
bool SteeringRecognises(const Trials *trials);

typedef struct {
  double electrons; /* to report */
  double weight;    /* on the exact matrices */
  double mu;        /* at which ELSI will arrive */
} Steer;

/* The answer of one rank to recognised trials. With several plans, each reports an equal share of the count. */
Steer SteeringAnswer(const Trials *trials, int rank, double target, double exact_mu);
