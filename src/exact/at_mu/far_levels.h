/* Levels far from the occupied ones: those of walls, and those that a nearly singular overlap throws up.
 *
 * The poles' error must fall off above the occupied levels, or a far level would carry it into the energies and P many
 * times over. So the series is multiplied by a low-pass filter. The levels of negative walls are left out of the
 * series' range, where it counts them as empty, and a few poles of their own fill them. No communication. */
#pragma once

#include "core/settings.h"
#include "exact/at_mu/spectrum.h"
#include "poles/base/low_pass.h"
#include "poles/refit/fit.h"

/* How a solve around one energy treats them. */
typedef struct {
  int deep_clusters;     /* the spectrum's first, which are left out */
  double deep_levels;    /* weighted */
  EnergyRange range;     /* that the series must cover */
  double occupied_scale; /* the size of the other occupied levels' energies */
  bool filtered;
  double tolerance; /* of the series, so that the matrices and the energies meet the caller's */
} FarLevels;

FarLevels FarLevelsAt(const Spectrum *spectrum, const Settings *settings, double mu);

/* A series with its filter and the poles of the deep levels, in the series' own variable. */
typedef struct {
  PoleSeries series;
  LowPass filter;                       /* has no poles if there is none */
  int near_poles;                       /* those before the deep levels' */
  double near_error;                    /* of the series before it was filtered */
  double deep_error, deep_energy_error; /* of the deep levels' poles: in an occupation, and in that times the energy */
} FullSeries;

/* x = 0 at the energy `reference`. Destroy the result's series whether or not this succeeds. */
PoleStatus FullSeriesCreate(const Spectrum *spectrum, const Settings *settings, double reference,
                            const PoleSeries *occupation, FullSeries *full);
