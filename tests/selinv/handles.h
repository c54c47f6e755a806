/* The objects of selinv.h for a problem that every rank has whole. */
#pragma once

#include "problems.h"

typedef struct {
  SelinvPattern own; /* a range of the rows; the second rank has none */
  SelinvAnalysis *analysis;
  SelinvSlot *slots;
  SelinvShare *share;
  const SelinvEntries *entries;
  Selinv *selinv;
} Handles;

/* The steps one by one, for tests that make them fail. They leave the handles to be destroyed. */
Handles HandlesOpen(const Problem *problem, MPI_Comm group);
SelinvStatus HandlesAnalyse(Handles *handles, MPI_Comm group, bool always_cuts);
SelinvStatus HandlesShare(Handles *handles, SelinvSymmetry symmetry, MPI_Comm group, int threads);

/* All of them. It checks that the group has each entry once, in the slot that the owner of its row was told. */
Handles HandlesCreate(const Problem *problem, MPI_Comm group, int threads, bool always_cuts);
void HandlesDestroy(Handles *handles);

/* The index in the whole pattern of the entry in a slot. */
int64_t EntryInSlot(const Problem *problem, const SelinvEntries *entries, int32_t local_row, int64_t slot);

/* Those of the values on the whole pattern that are in the rank's slots; test_free releases them. */
double complex *SlotValues(const Problem *problem, const SelinvEntries *entries, const double complex *whole);
