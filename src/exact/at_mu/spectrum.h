/* Safe bounds on the levels. Every function is collective. */
#pragma once

#include "groups/engine.h"

typedef struct {
  Engine *engine;
  double lower, upper;
  bool certain; /* false: the bounds are guesses, and S may not be positive definite */
} Spectrum;

/* From Gershgorin's discs, without factoring. They are certain if S is diagonally dominant. */
PetscErrorCode SpectrumEstimate(MPI_Comm comm, const Pencil *local, Spectrum *spectrum);

PetscErrorCode SpectrumRequireDefinite(MPI_Comm comm, bool overlap_is_definite);
/* Makes the bounds certain by counting levels, and refuses an S that is not positive definite. */
PetscErrorCode SpectrumBound(Engine *engine, Spectrum *spectrum);

/* Levels closer than this cannot be told apart. */
double SpectrumResolution(const Spectrum *spectrum);
