#include "exact/search/gap.h"

#include "exact/search/level_count.h"

static const double GAP_MARGIN = 1e-3;

/* From this beta times the spectrum's width, two counts cost a metal 3% and save an insulator with a gap of this share
 * of the width half its poles. */
static const double VERY_COLD = 3e4, COMMON_GAP = 0.01;

double SpectrumTrustedGap(double claim)
{
  return (1 - GAP_MARGIN) * claim;
}

PetscErrorCode SpectrumCheckGap(const Spectrum *spectrum, double mu, double claim, double *gap)
{
  PetscFunctionBeginUser;
  const double margin = GAP_MARGIN * claim / 2, edges[2] = {mu - claim + margin, mu + claim - margin};
  double below[2];
  PetscCall(SpectrumCount(spectrum, "checking the gap", 2, edges, margin, below));
  *gap = below[0] == below[1] && claim >= SpectrumResolution(spectrum, mu) ? SpectrumTrustedGap(claim) : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SpectrumFindGap(const Spectrum *spectrum, double mu, double least, double slack, double *gap)
{
  PetscFunctionBeginUser;
  double clear = fmax(least, SpectrumResolution(spectrum, mu));
  double blocked = fmax(fabs(spectrum->upper - mu), fabs(spectrum->lower - mu));
  *gap = 0;
  while (blocked > slack * clear) {
    const double trial = sqrt(clear * blocked);
    double found = 0;
    PetscCall(SpectrumCheckGap(spectrum, mu, trial, &found));
    if (found > 0)
      clear = trial;
    else
      blocked = trial;
    *gap = fmax(*gap, found);
  }
  if (*gap == 0) PetscCall(SpectrumCheckGap(spectrum, mu, clear, gap));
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
  } else if (settings->family == FP_POLES_AUTO && !settings->pole_count && settings->beta * width > VERY_COLD) {
    PetscCall(SpectrumCheckGap(&problem->spectrum, mu, COMMON_GAP * width, gap));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
