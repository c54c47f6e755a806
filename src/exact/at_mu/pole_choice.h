/* The poles and weights of a solve: made on rank 0, broadcast, and remembered for the next solve like it. */
#pragma once

#include "core/settings.h"
#include "exact/at_mu/spectrum.h"
#include "poles/refit/entropy.h"

typedef enum { ENTROPY_NONE, ENTROPY_WITH_LOGS, ENTROPY_WITH_POWERS, ENTROPY_OF_POLES_ALONE } EntropyKind;

typedef struct {
  PoleRequest request;
  EntropyKind entropy_kind;
  PoleExpansion expansion;
  PoleSeries occupation; /* the expansion's, followed by any poles that only the entropy needs */
  PoleSeries entropy;    /* on the same poles */
} PoleChoice;

enum { CHOICES_KEPT = 8 };

typedef struct {
  int made;
  PoleChoice choice[CHOICES_KEPT];
} PoleCache;

/* Its range leaves out the deep levels of FarLevelsAt, and its tolerance may be finer than the caller's. */
PoleRequest PoleChoiceRequest(const Settings *settings, const Spectrum *spectrum, bool has_overlap, double mu,
                              double gap);

/* The choice lasts until CHOICES_KEPT more have been made. Collective. */
PetscErrorCode PoleCacheGet(PoleCache *pole_cache, MPI_Comm comm, const PoleRequest *request, EntropyKind entropy_kind,
                            const PoleChoice **found);
void PoleCacheDestroy(PoleCache *pole_cache);

/* Fits the entropy on the occupation's poles, and appends any that it adds to the occupation too. */
PoleStatus PoleChoiceEntropy(const PoleEntropyRequest *request, PoleSeries *occupation, PoleSeries *entropy);

/* Raises rank 0's status on every rank. `refusal` is rank 0's explanation. Collective. */
PetscErrorCode PoleStatusRaise(MPI_Comm comm, PoleStatus status, const char *refusal);

/* Replaces the series on the other ranks by rank 0's. Collective. */
PetscErrorCode PoleSeriesBroadcast(MPI_Comm comm, PoleSeries *series);
