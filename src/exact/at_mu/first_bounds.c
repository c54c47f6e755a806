#include "exact/at_mu/first_bounds.h"

#include <math.h>

enum { MOST_STEPS = 40 };

static double Scale(const Spectrum *spectrum)
{
  const double scale = fmax(fabs(spectrum->lower), fabs(spectrum->upper));
  return scale > 0 ? scale : 1;
}

static PetscErrorCode Widen(Spectrum *spectrum)
{
  PetscFunctionBeginUser;
  Engine *engine = spectrum->engine;
  const char *stage = "bounding the spectrum";
  double negative;
  PetscCall(EngineCount(engine, stage, 1, &OVERLAP_SHIFT, 0, &negative));
  PetscCall(SpectrumRequireDefinite(engine->comm, negative == 0));

  const double centre = (spectrum->lower + spectrum->upper) / 2;
  double *bound[2] = {&spectrum->lower, &spectrum->upper};
  bool holds[2] = {false, false};
  for (int step = 0; !holds[0] || !holds[1]; step++) {
    PetscCheck(step < MOST_STEPS, engine->comm, FP_ERR_NUMERICAL,
               "the spectrum has no bound within %g: the overlap is too ill-conditioned", *bound[1] - *bound[0]);
    Shift shifts[2];
    double outside[2];
    int count = 0;
    for (int side = 0; side < 2; side++)
      if (!holds[side]) shifts[count++] = (Shift){.beta = side ? -1 : 1, .mu = *bound[side]};
    PetscCall(EngineCount(engine, stage, count, shifts, 1e-3 * (spectrum->upper - spectrum->lower), outside));
    for (int j = 0; j < count; j++) {
      const int side = shifts[j].beta < 0;
      holds[side] = outside[j] == 0;
      *bound[side] = centre + (holds[side] ? 1.01 : 3) * (*bound[side] - centre);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SpectrumBoundAsFirstRelease(Spectrum *spectrum)
{
  PetscFunctionBeginUser;
  spectrum->lower = spectrum->discs.all.lower;
  spectrum->upper = spectrum->discs.all.upper;
  const double margin = 4 * (1e-12 * Scale(spectrum));
  spectrum->lower -= margin;
  spectrum->upper += margin;
  if (!spectrum->discs.certain) PetscCall(Widen(spectrum));
  spectrum->near_lower = spectrum->lower;
  spectrum->clusters = 0;
  if (isfinite(spectrum->discs.wall_size)) PetscFunctionReturn(PETSC_SUCCESS);
  spectrum->near_upper = spectrum->upper;
  spectrum->rounding_scale = Scale(spectrum);
  PetscFunctionReturn(PETSC_SUCCESS);
}
