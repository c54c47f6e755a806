#include "exact/search/level_count.h"

PetscErrorCode SpectrumCount(const Spectrum *spectrum, const char *stage, int count, const double energy[],
                             double resolution, double below[])
{
  PetscFunctionBeginUser;
  Shift shifts[WIDEST_BATCH] = {{0}};
  double counted[WIDEST_BATCH];
  int inside = 0;
  for (int j = 0; j < count; j++)
    if (energy[j] > spectrum->lower && energy[j] < spectrum->upper)
      shifts[inside++] = (Shift){.beta = 1, .mu = energy[j]};
  PetscCall(EngineCount(spectrum->engine, stage, inside, shifts, resolution, counted));
  for (int j = 0, next = 0; j < count; j++) {
    if (energy[j] <= spectrum->lower)
      below[j] = 0;
    else
      below[j] = energy[j] >= spectrum->upper ? PencilLevels(spectrum->engine->pencil) : counted[next++];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
