/* Chooses the back end and the pole groups from predicted time and memory. No communication. */
#pragma once

#include "backend/backend.h"
#include "core/settings.h"
#include "pencil/pencil.h"

typedef struct {
  const Pencil *pencil; /* the rank's own rows */
  const SelinvAnalysis *analysis;
  const Settings *settings;
  int ranks, threads, poles;
  double repeats;   /* of a job of this size, when it is one part of many */
  double available; /* bytes on a rank */
  bool only_poles;  /* no counts of levels come before them, and no search after */
} LayoutRequest;

/* Group g holds the ranks from g ranks / groups on, so sizes differ by at most one. */
typedef struct {
  LayoutRequest request;
  const Backend *backend;
  int groups, group_ranks; /* the smallest group's */
  int rounds;
  SelinvCost counts; /* these three are for one pole on that group */
  BackendCost cost;
  double rank_bytes; /* with the solver's own arrays */
  bool fits;
  int group_ranks_to_fit; /* 0 if no size does */
} Layout;

PetscErrorCode LayoutChoose(const LayoutRequest *request, Layout *layout);

bool LayoutIsQuick(const Layout *layout);

/* Nominal, for this many inversions in all. */
double LayoutSeconds(const Layout *layout, int tasks);

/* The same with all that screening may save, which is for comparing layouts: it saves no messages. */
double LayoutScreenedSeconds(const Layout *layout, int tasks);

/* Nominal, to deal out the entries and touch the memory. */
double LayoutFormingSeconds(const Layout *layout);

/* Whether the number of entries alone shows that the job is too large for MUMPS, and takes selinv longer than this.
 * The request needs no analysis. */
bool LayoutIsHopeless(double entries, const LayoutRequest *request, double seconds);

/* Fails on `comm`, naming the group size that would do, unless the layout fits. */
PetscErrorCode LayoutRequireFit(MPI_Comm comm, const LayoutRequest *request, const Layout *layout);
