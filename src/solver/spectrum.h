/* Where the levels are: safe bounds, counts below an energy, and gaps. Every function is collective. */
#pragma once

#include "solver/engine.h"

typedef struct {
  Engine *engine;
  double lower, upper;
  bool certain; /* false: the bounds are guesses, and S may not be positive definite */
} Spectrum;

/* From Gershgorin's discs, without factoring. They are certain if S is diagonally dominant. */
PetscErrorCode SpectrumEstimate(MPI_Comm comm, const Pencil *share, Spectrum *spectrum);

PetscErrorCode SpectrumRequireDefinite(MPI_Comm comm, bool overlap_is_definite);
/* Makes the bounds certain by counting levels, and refuses an S that is not positive definite. */
PetscErrorCode SpectrumBound(Engine *engine, Spectrum *spectrum);

/* Levels closer than this cannot be told apart. */
double SpectrumResolution(const Spectrum *spectrum);

/* The weighted number of levels below one or two energies. */
PetscErrorCode SpectrumCount(const Spectrum *spectrum, const char *stage, int count, const double energy[],
                             double resolution, double below[]);

/* A little less than the claim, so that a gap that was rounded to four digits passes. Not collective. */
double SpectrumTrustedGap(double claim);

/* *gap is the trusted part of `claim` if no level is that close to mu, and 0 otherwise. */
PetscErrorCode SpectrumCheckGap(const Spectrum *spectrum, double mu, double claim, double *gap);

/* The distance from mu to the levels, too small by at most the factor `slack`; 0 if it is below `least`. */
PetscErrorCode SpectrumFindGap(const Spectrum *spectrum, double mu, double least, double slack, double *gap);
