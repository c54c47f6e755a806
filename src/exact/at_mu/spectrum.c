#include "exact/at_mu/spectrum.h"

#include <math.h>

static const double RELATIVE_RESOLUTION = 1e-12;

/* With an overlap a wall's level is its energy times about an entry of the inverse overlap. */
static const double WALL_LEVEL_FACTOR = 4;

double SpectrumResolution(const Spectrum *spectrum, double energy)
{
  return RELATIVE_RESOLUTION * fmax(fabs(energy), spectrum->rounding_scale);
}

/* Leaves room for rounding, in proportion to the larger end unless that is far larger. */
static EnergyRange WithMargins(const Spectrum *spectrum, EnergyRange range)
{
  const double larger_end = fmax(fabs(range.lower), fabs(range.upper));
  const double common = larger_end > 0 ? RELATIVE_RESOLUTION * larger_end : SpectrumResolution(spectrum, 0);
  return (EnergyRange){range.lower - 4 * fmin(common, WALL_SEPARATION * SpectrumResolution(spectrum, range.lower)),
                       range.upper + 4 * fmin(common, WALL_SEPARATION * SpectrumResolution(spectrum, range.upper))};
}

static EnergyRange LevelsOfWalls(const Spectrum *spectrum, EnergyRange energies)
{
  const double coupling = spectrum->discs.coupling, factor = spectrum->local->s ? WALL_LEVEL_FACTOR : 1;
  return WithMargins(spectrum,
                     energies.upper < 0
                         ? (EnergyRange){factor * energies.lower - coupling, energies.upper / factor + coupling}
                         : (EnergyRange){energies.lower / factor - coupling, factor * energies.upper + coupling});
}

PetscErrorCode SpectrumEstimate(MPI_Comm comm, const Pencil *local, Spectrum *spectrum)
{
  PetscFunctionBeginUser;
  *spectrum = (Spectrum){.local = local, .extra_tightening = 1};
  const Discs *discs = &spectrum->discs;
  PetscCall(DiscsCreate(comm, local, &spectrum->discs));
  spectrum->certain = discs->certain && !(local->s && isfinite(discs->wall_size));
  spectrum->rounding_scale = discs->coupling > 0 ? discs->coupling : fmin(discs->least_energy, 1);
  spectrum->overlap = (OverlapFigures){1, 1, 1};
  if (discs->certain)
    spectrum->overlap = (OverlapFigures){(2 - discs->dominance) / discs->dominance, 1 / discs->dominance, 1};

  const EnergyRange near = WithMargins(spectrum, discs->near);
  spectrum->lower = spectrum->near_lower = near.lower;
  spectrum->upper = spectrum->near_upper = near.upper;
  spectrum->clusters = discs->clusters;
  for (int c = 0; c < discs->clusters; c++)
    spectrum->cluster[c] = (WallCluster){LevelsOfWalls(spectrum, discs->cluster[c].range), discs->cluster[c].levels};
  if (discs->clusters) spectrum->lower = spectrum->cluster[0].range.lower;
  if (discs->highest_wall > 0)
    spectrum->upper = LevelsOfWalls(spectrum, (EnergyRange){discs->highest_wall, discs->highest_wall}).upper;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SpectrumRequireDefinite(MPI_Comm comm, bool overlap_is_definite)
{
  PetscFunctionBeginUser;
  PetscCheck(overlap_is_definite, comm, FP_ERR_INPUT,
             "the overlap is not positive definite: it has an eigenvalue that is negative or zero to rounding. "
             "Remove linearly dependent basis functions, or check that the right file is given");
  PetscFunctionReturn(PETSC_SUCCESS);
}
