/* One exact solve on an engine whose groups are formed. Every function is collective. */
#pragma once

#include "solver/plan.h"
#include "solver/pole_sum.h"

/* The filling error assumes that the errors on all levels have one sign, which overstates it three times or more unless
 * the bands are flat. It may be this many tolerances. */
#define FILLING_ALLOWANCE 2.0

/* The finest tolerance that a search for mu sets itself. */
#define FINEST_TOLERANCE 1e-12

/* The matrices on the rows of a share, channel after channel. */
typedef struct {
  double *density, *energy; /* energy is NULL unless it was asked for */
  double *surface;          /* NULL unless mu was searched for among the levels */
} Matrices;

/* Start with the first group of members set and the rest zero. */
typedef struct {
  Engine *engine;
  Planner *planner;
  const Settings *settings;
  const Pencil *share; /* the rows whose results this rank wants */
  Spectrum spectrum;   /* certain */
  Matrices *matrices;
  FPReport *report; /* receives mu, the entropy, the poles and the errors */

  PoleSum sum;
  double reference; /* the energy at which x = 0 */
  int inverted;     /* poles so far */
  Traces *traces;
  SumWeights *weights;
  PoleSeries occupation, entropy; /* of the search for mu */
} Job;

/* With mu given. No level is within `gap` of it. */
PetscErrorCode JobSolveAt(Job *job, double mu, double gap);

/* Whether the poles cannot do without a gap. */
bool SettingsNeedGap(const Settings *settings);

/* The gap at mu as far as the settings need it: checked if it was claimed, found if the poles cannot do without,
 * and tried for if it is very cold. */
PetscErrorCode JobEstablishGap(Job *job, double mu, double *gap);

/* With the number of electrons given. `guess` is NAN, or an earlier mu with the gap that it had. *tightening is the
 * factor by which the poles beat the tolerance: on entry an earlier solve's or 1, and on return what this one needs. */
PetscErrorCode JobSolveForElectrons(Job *job, double guess, double guess_gap, double *tightening);

PetscErrorCode JobDestroy(Job *job);
PetscErrorCode MatricesDestroy(Matrices *matrices);

/* The steps that the two solves share. */

/* Forgets all poles and moves x = 0 to this energy. */
PetscErrorCode JobRestart(Job *job, double reference, bool with_surface);

/* Inverts the series' poles that are new. They are summed at once if the weights are final, and kept otherwise. */
PetscErrorCode JobInvert(Job *job, const char *stage, const PoleSeries *occupation, bool final, double accuracy);

/* Sums all poles into the matrices and fills in the report. Fails if rounding exceeds `accuracy`. */
PetscErrorCode JobFinish(Job *job, const PoleDomain *domain, const PoleSeries *occupation, const PoleSeries *entropy,
                         double accuracy);
