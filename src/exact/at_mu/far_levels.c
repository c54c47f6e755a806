#include "exact/at_mu/far_levels.h"

#include "poles/poles.h"
#include "poles/window.h"

#include <math.h>

static const double THERMAL_REACH = 20; /* in kT: how far above mu levels count as occupied */

/* In widths of the occupied range. Far enough below it, a series is as small as it is far above. */
static const double DEEP = 3e3;

/* The filter costs about four poles. Up to this ratio of the highest level to the occupied ones, better poles are
 * cheaper. */
static const double FAR = 40;
static const double FILTER_CUT = 12;     /* half widths of the occupied range */
static const double FILTER_SHARE = 0.01; /* of the tolerance */

/* The factors by which the inverse overlap, and the highest level, may magnify the poles' error before they are made
 * better. Both are worst cases, which real matrices miss by 2 to 5. */
static const double FREE_MAGNIFICATION = 8, FREE_HEIGHT = 16;

static const double FINEST_EXPANSION = 1e-13;
enum { FEW_DEEP_POLES = 48 };

static bool IsMinimax(const Settings *settings)
{
  return settings->family == FP_POLES_AUTO || settings->family == FP_POLES_MINIMAX;
}

static double LowerEndAbove(const Spectrum *spectrum, int clusters)
{
  if (!clusters) return spectrum->lower;
  return clusters < spectrum->clusters ? spectrum->cluster[clusters].range.lower : spectrum->near_lower;
}

static int DeepClusters(const Spectrum *spectrum, const Settings *settings, double mu)
{
  if (settings->pole_count || !IsMinimax(settings)) return 0;
  for (int clusters = spectrum->clusters; clusters > 0; clusters--) {
    const double width = fmax(fabs(mu - LowerEndAbove(spectrum, clusters)), THERMAL_REACH / settings->beta);
    if (mu - spectrum->cluster[clusters - 1].range.upper > DEEP * width) return clusters;
  }
  return 0;
}

static double Tolerance(const Spectrum *spectrum, const Settings *settings, const FarLevels *far)
{
  if (settings->format_1_steps && spectrum->extra_tightening == 1) return settings->tolerance;
  const double height = far->filtered ? FILTER_CUT / 2 : fmin(fabs(spectrum->upper) / far->occupied_scale, FAR);
  const double magnification =
      spectrum->overlap.inverse_diagonal * (settings->energy_density ? fmax(height / 2, 1) : 1);
  const double tightening =
      spectrum->extra_tightening * fmax(fmax(magnification / FREE_MAGNIFICATION, height / FREE_HEIGHT), 1);
  const double finest = fmin(settings->tolerance, isnan(settings->mu) ? FINEST_TOLERANCE : FINEST_EXPANSION);
  return fmax(settings->tolerance / exp2(ceil(log2(tightening))), finest) * (far->filtered ? 1 - 2 * FILTER_SHARE : 1);
}

FarLevels FarLevelsAt(const Spectrum *spectrum, const Settings *settings, double mu)
{
  FarLevels far = {.deep_clusters = DeepClusters(spectrum, settings, mu)};
  for (int c = 0; c < far.deep_clusters; c++) far.deep_levels += spectrum->cluster[c].levels;
  far.range = (EnergyRange){LowerEndAbove(spectrum, far.deep_clusters), spectrum->upper};
  /* A series that is small far above mu is small far below it too, by continuity through infinity. */
  if (far.deep_clusters)
    far.range.upper = fmax(far.range.upper, 2 * mu - spectrum->cluster[far.deep_clusters - 1].range.upper);

  const double width = fmax(fabs(mu - far.range.lower), THERMAL_REACH / settings->beta);
  far.occupied_scale = fmax(fmax(fabs(far.range.lower), fabs(mu)), fmax(width, SpectrumResolution(spectrum, 0)));
  const bool magnifies =
      (spectrum->overlap.inverse_norm > FAR && !settings->format_1_steps) || spectrum->extra_tightening > 1;
  far.filtered = !settings->pole_count && settings->family < FP_POLES_MULTIPOLE &&
                 (far.range.upper > FAR * far.occupied_scale || (magnifies && far.range.upper - mu > FAR * width) ||
                  far.deep_clusters);
  far.tolerance = Tolerance(spectrum, settings, &far);
  return far;
}

/* Appends terms in x = e - origin to a series in x = scale (e - reference). */
static PoleStatus AppendTerms(const PoleExpansion *terms, double origin, double scale, double reference,
                              PoleSeries *series)
{
  series->constant += terms->constant;
  for (int j = 0; j < terms->count; j++) {
    const PoleStatus status = PoleSeriesAppend(series, scale * (origin - reference + terms->pole[j]));
    if (status) return status;
    series->weight[series->count - 1] = scale * terms->weight[j];
  }
  return POLE_OK;
}

static PoleExpansion AsExpansion(const PoleSeries *series)
{
  return (PoleExpansion){
      .count = series->count, .pole = series->pole, .weight = series->weight, .constant = series->constant};
}

/* In x = e. One step fills all the clusters that lie deeper than any level is high, with few poles because its upper
 * side is short. Each of the others gets a window. */
static PoleStatus FillDeepLevels(const Spectrum *spectrum, int clusters, double tolerance, PoleSeries *series)
{
  const WallCluster *cluster = spectrum->cluster;
  int stepped = 0;
  while (stepped < clusters && -cluster[stepped].range.upper >= spectrum->upper) stepped++;
  PoleExpansion terms = {0};
  PoleStatus status = POLE_OK;
  for (int c = stepped ? stepped - 1 : 0; c < clusters && !status; c++) {
    const PoleInterval inside = {cluster[c].range.lower, cluster[c].range.upper};
    const PoleInterval clear = {c ? cluster[c - 1].range.upper : WALL_SEPARATION * inside.lower,
                                LowerEndAbove(spectrum, c + 1)};
    const double origin = c < stepped ? (inside.upper + clear.upper) / 2 : 0;
    const PoleDomain step = {spectrum->lower - origin, spectrum->upper - origin,
                             fmin(origin - inside.upper, clear.upper - origin), true};
    status = c < stepped
                 ? PoleExpansionCreate(
                       &(PoleRequest){.domain = step, .tolerance = tolerance, .decaying = spectrum->local->s}, &terms)
                 : PoleWindowCreate(inside, clear, tolerance, &terms);
    if (!status) status = AppendTerms(&terms, origin, 1, 0, series);
    series->error += terms.error;
    PoleExpansionDestroy(&terms);
  }
  return status;
}

/* The largest |e r(e)| where r should be 0. */
static PoleStatus MeasureLeak(const PoleSeries *series, EnergyRange range, double *leak)
{
  const PoleExpansion expansion = AsExpansion(series);
  const PoleDomain domain = {.lower = range.lower, .upper = range.upper};
  double *energy;
  int points;
  const PoleStatus status = PoleDomainSample(&domain, series->pole, series->count, 0.05, &energy, &points);
  *leak = 0;
  for (int i = 0; i < points; i++)
    *leak = fmax(*leak, fabs(energy[i] * PoleExpansionEvaluate(&expansion, &domain, energy[i])));
  free(energy);
  return status;
}

/* To the last digits where that takes few poles, so that the walls' own energies do not blur the rest. */
static PoleStatus AddDeepLevels(const Spectrum *spectrum, const FarLevels *far, double scale, double reference,
                                FullSeries *full)
{
  const double enough = fmax(far->tolerance * FILTER_SHARE / far->deep_clusters, FINEST_EXPANSION);
  PoleSeries deep = {0};
  PoleStatus status = FillDeepLevels(spectrum, far->deep_clusters, FINEST_EXPANSION, &deep);
  if (status == POLE_NOT_REACHED || deep.count > FEW_DEEP_POLES) {
    PoleSeriesDestroy(&deep);
    status = FillDeepLevels(spectrum, far->deep_clusters, enough, &deep);
  }
  double leak = 0;
  if (!status) status = MeasureLeak(&deep, (EnergyRange){far->range.lower, spectrum->upper}, &leak);
  full->deep_error = deep.error;
  full->deep_energy_error = fmax(1.5 * leak, deep.error * fabs(spectrum->lower));
  const PoleExpansion terms = AsExpansion(&deep);
  if (!status) status = AppendTerms(&terms, 0, scale, reference, &full->series);
  PoleSeriesDestroy(&deep);
  return status;
}

static LowPass ChooseFilter(const Settings *settings, const FarLevels *far, double reference)
{
  const double ripple = FILTER_SHARE * far->tolerance;
  const double largest_shift = 5; /* of a refitted series */
  const double top = isfinite(settings->beta) ? largest_shift - log(ripple) : 0;
  const double bottom = fmin(SettingsScale(settings) * (far->range.lower - reference), -top);
  return LowPassCreate((top + bottom) / 2, (top - bottom) / 2, ripple, FILTER_CUT);
}

PoleStatus FullSeriesCreate(const Spectrum *spectrum, const Settings *settings, double reference,
                            const PoleSeries *occupation, FullSeries *full)
{
  const FarLevels far = FarLevelsAt(spectrum, settings, reference);
  const PoleExpansion given = AsExpansion(occupation);
  PoleExpansion product = {0};
  PoleStatus status = POLE_OK;
  *full = (FullSeries){.near_error = occupation->error};
  if (far.filtered && (occupation->count || occupation->constant != 0)) {
    full->filter = ChooseFilter(settings, &far, reference);
    status = LowPassMultiply(&full->filter, &given, &product);
  }
  if (!status) status = AppendTerms(full->filter.count ? &product : &given, 0, 1, 0, &full->series);
  PoleExpansionDestroy(&product);
  full->near_poles = full->series.count;
  if (!status && far.deep_clusters) status = AddDeepLevels(spectrum, &far, SettingsScale(settings), reference, full);
  full->series.error = (occupation->error + full->filter.ripple) / (1 - full->filter.ripple) + full->deep_error;
  return status;
}
