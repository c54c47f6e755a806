#include "exact/search/gap.h"

#include "exact/search/level_count.h"

static const char STAGE[] = "checking the gap";
static const double GAP_MARGIN = 1e-3;
static const double FINEST_FORESEEN = 0.03; /* of the claim at hand, since a batch is as exact as its finest count */

/* A gap is looked for from this many kT, or this share of the spectrum's width, to within this factor. The poles fall
 * by two for each factor of e. */
static const double LEAST_USEFUL_GAP = 12, LEAST_GAP_SHARE = 2e-3, USEFUL_SLACK = 1.3;

/* Format 1 of the checkpoint tried one gap, of this share of the width, from this beta times the width on. */
static const double FORMAT_1_GAP = 0.01, FORMAT_1_COLD = 3e4;

double SpectrumTrustedGap(double claim)
{
  return (1 - GAP_MARGIN) * claim;
}

/* Checks wider and wider gaps around one mu. */
typedef struct {
  const Spectrum *spectrum;
  double mu;
  double below;    /* NAN until a gap has been found */
  double clear[2]; /* the claims that have held under and over mu */
  bool in_pairs;   /* both sides are always counted */
  int suspect;     /* the side that last had a level */

  int foreseen; /* claims that were counted in one batch */
  double claim[WIDEST_BATCH / 2], counted[WIDEST_BATCH / 2][2];
} GapProbe;

static double Margin(double claim)
{
  return GAP_MARGIN * claim / 2;
}

static double EdgeOf(const GapProbe *probe, double claim, int side)
{
  return side ? probe->mu + claim - Margin(claim) : probe->mu - claim + Margin(claim);
}

/* NULL unless the claim was foreseen. */
static const double *CountsOf(const GapProbe *probe, double claim)
{
  for (int k = 0; k < probe->foreseen; k++)
    if (probe->claim[k] == claim) return probe->counted[k];
  return NULL;
}

/* Counts on both sides of `next`, and of as many claims as there are groups for that the bisection of this range may
 * come to. Its course is the same on any number of groups. */
static PetscErrorCode Foresee(GapProbe *probe, double next, EnergyRange range, double slack)
{
  PetscFunctionBeginUser;
  const int most = SpectrumCountWidth(probe->spectrum) / 2;
  EnergyRange open[WIDEST_BATCH + 2] = {range};
  double energy[WIDEST_BATCH], least = next;
  if (CountsOf(probe, next)) PetscFunctionReturn(PETSC_SUCCESS);
  probe->claim[0] = next;
  probe->foreseen = 1;
  for (int first = 0, end = 1; first < end && probe->foreseen < most; first++) {
    const double trial = sqrt(open[first].lower * open[first].upper);
    if (open[first].upper <= slack * open[first].lower || trial < FINEST_FORESEEN * next) continue;
    if (trial != next) probe->claim[probe->foreseen++] = trial;
    open[end++] = (EnergyRange){trial, open[first].upper};
    open[end++] = (EnergyRange){open[first].lower, trial};
    least = fmin(least, trial);
  }
  for (int k = 0; k < 2 * probe->foreseen; k++) energy[k] = EdgeOf(probe, probe->claim[k / 2], k % 2);
  PetscCall(
      SpectrumCount(probe->spectrum, STAGE, 2 * probe->foreseen, energy, Margin(least), (double *)probe->counted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Once the number below mu is known each side can be counted alone, and one that fails spares the other. `range` is
 * what is left to bisect. */
static PetscErrorCode Probe(GapProbe *probe, double claim, EnergyRange range, double slack, bool *holds)
{
  PetscFunctionBeginUser;
  const bool together = isnan(probe->below) || probe->in_pairs;
  double below[2];
  if (together) {
    PetscCall(Foresee(probe, claim, range, slack));
    PetscCall(PetscArraycpy(below, CountsOf(probe, claim), 2));
  }
  *holds = claim >= SpectrumResolution(probe->spectrum, probe->mu);
  for (int turn = 0, side = probe->suspect; turn < 2 && *holds; turn++, side = !side) {
    if (probe->clear[side] >= claim) continue;
    const double edge = EdgeOf(probe, claim, side);
    if (!together) PetscCall(SpectrumCount(probe->spectrum, STAGE, 1, &edge, Margin(claim), &below[side]));
    *holds = below[side] == (isnan(probe->below) ? below[!side] : probe->below);
    if (*holds) probe->clear[side] = claim, probe->below = below[side];
    if (!*holds) probe->suspect = side;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SpectrumCheckGap(const Spectrum *spectrum, double mu, double claim, double *gap)
{
  PetscFunctionBeginUser;
  GapProbe probe = {.spectrum = spectrum, .mu = mu, .below = NAN};
  bool holds = false;
  PetscCall(Probe(&probe, claim, (EnergyRange){claim, claim}, 1, &holds));
  *gap = holds ? SpectrumTrustedGap(claim) : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Bisects the logarithm of the gap, and raises *gap to what it finds. */
static PetscErrorCode Widen(GapProbe *probe, double clear, double blocked, double slack, double *gap)
{
  PetscFunctionBeginUser;
  while (blocked > slack * clear) {
    const double trial = sqrt(clear * blocked);
    bool holds = false;
    PetscCall(Probe(probe, trial, (EnergyRange){clear, blocked}, slack, &holds));
    if (holds) clear = trial, *gap = SpectrumTrustedGap(trial);
    if (!holds) blocked = trial;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SpectrumFindGap(const Spectrum *spectrum, double mu, double least, double slack, double *gap)
{
  PetscFunctionBeginUser;
  GapProbe probe = {.spectrum = spectrum, .mu = mu, .below = NAN, .in_pairs = true};
  const double beyond = spectrum->near_upper - spectrum->near_lower; /* walls add nothing more */
  const double upper = fmin(spectrum->upper, fmax(spectrum->near_upper, mu) + beyond);
  const double lower = fmax(spectrum->lower, fmin(spectrum->near_lower, mu) - beyond);
  const double clear = fmax(least, SpectrumResolution(spectrum, mu));
  *gap = 0;
  PetscCall(Widen(&probe, clear, fmax(fabs(upper - mu), fabs(lower - mu)), slack, gap));
  if (*gap == 0) PetscCall(SpectrumCheckGap(spectrum, mu, clear, gap));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A metal pays two counts. */
static PetscErrorCode FindUsefulGap(const Spectrum *spectrum, double beta, double mu, double *gap)
{
  PetscFunctionBeginUser;
  GapProbe probe = {.spectrum = spectrum, .mu = mu, .below = NAN, .in_pairs = SpectrumCountWidth(spectrum) > 1};
  const double reach = fmin(mu - spectrum->near_lower, spectrum->near_upper - mu);
  const double least = fmax(LEAST_USEFUL_GAP / beta, LEAST_GAP_SHARE * reach);
  bool holds = false;
  if (reach > 4 * least) PetscCall(Probe(&probe, least, (EnergyRange){least, reach}, USEFUL_SLACK, &holds));
  *gap = holds ? SpectrumTrustedGap(least) : 0;
  if (holds) PetscCall(Widen(&probe, least, reach, USEFUL_SLACK, gap));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RequireClaimedGap(MPI_Comm comm, const Settings *settings, bool holds)
{
  PetscFunctionBeginUser;
  PetscCheck(holds, comm, FP_ERR_INPUT,
             "-gap %g is false: a level lies closer than that to mu = %.10g. Give a smaller gap, or none",
             settings->gap, settings->mu);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EstablishGap(const ExactProblem *problem, double mu, double *gap)
{
  PetscFunctionBeginUser;
  const Settings *settings = problem->settings;
  const double width = problem->spectrum.upper - problem->spectrum.lower;
  *gap = 0;
  if (settings->gap > 0 && isnan(settings->electrons)) {
    PetscCall(SpectrumCheckGap(&problem->spectrum, mu, settings->gap, gap));
    PetscCall(RequireClaimedGap(problem->engine->comm, settings, *gap > 0));
  } else if (SettingsNeedGap(settings)) {
    /* The count of poles grows with the logarithm of the gap, and a contour's grows four times as fast. */
    const double slack = settings->family == FP_POLES_AUTO || settings->family == FP_POLES_MINIMAX ? 2 : 1.05;
    PetscCall(SpectrumFindGap(&problem->spectrum, mu, 0, slack, gap));
    PetscCheck(*gap > 0, problem->engine->comm, FP_ERR_INPUT, "a level lies at mu = %.12g, so there is no gap: %s", mu,
               isfinite(settings->beta) ? "use -poles auto or contour" : "move mu, or give a temperature above zero");
  } else if (settings->family == FP_POLES_AUTO && !settings->pole_count) {
    if (!settings->format_1_steps)
      PetscCall(FindUsefulGap(&problem->spectrum, settings->beta, mu, gap));
    else if (settings->beta * width > FORMAT_1_COLD)
      PetscCall(SpectrumCheckGap(&problem->spectrum, mu, FORMAT_1_GAP * width, gap));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
