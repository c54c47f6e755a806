/* Copies the kept results out. Hosts call these on one group alone, so nothing here communicates. */
#include "plan.h"

#include <fenv.h>

typedef enum { DM_KIND, EDM_KIND, FDM_KIND, KINDS } MatrixKind;

/* Where the host wants a matrix and its energy. Either may be NULL. */
typedef struct {
  double *matrix, *energy;
} HostArray;

static void Copy(const HostPlan *plan, MatrixKind kind, HostArray to)
{
  const HostResults *results = &plan->results;
  const double *values = kind == EDM_KIND ? results->energy : results->density;
  if (kind == FDM_KIND && results->true_density) values = results->true_density;
  const double factor = results->weight * (kind == FDM_KIND ? results->free_energy_ratio : 1);
  for (size_t k = 0; to.matrix && k < (size_t)plan->width * plan->block.entries; k++) to.matrix[k] = factor * values[k];
  if (to.energy) *to.energy = kind == FDM_KIND ? results->free_energy : results->band_energy;
}

static void Retrieve(PPEXSIPlan handle, int width, const HostArray to[KINDS], const char *routine, int *info)
{
  Outcome outcome = {0};
  const HostPlan *plan = PlanOpen(handle, width, &outcome);
  if (plan && !plan->results.density)
    OutcomeFail(&outcome, FP_ARRAYS_INPUT, "There are no results. Call a driver or a Fermi operator first");
  fenv_t host_environment;
  feholdexcept(&host_environment);
  for (int kind = 0; !outcome.status && kind < KINDS; kind++) Copy(plan, (MatrixKind)kind, to[kind]);
  fesetenv(&host_environment);
  PlanReport(handle, &outcome, routine, info);
}

void PPEXSIRetrieveRealDM(PPEXSIPlan plan, double *DM, double *energy, int *info)
{
  Retrieve(plan, 1, (HostArray[KINDS]){[DM_KIND] = {DM, energy}}, __func__, info);
}

void PPEXSIRetrieveComplexDM(PPEXSIPlan plan, double *DM, double *energy, int *info)
{
  Retrieve(plan, 2, (HostArray[KINDS]){[DM_KIND] = {DM, energy}}, __func__, info);
}

void PPEXSIRetrieveRealEDM(PPEXSIPlan plan, PPEXSIOptions options, double *EDM, double *energy, int *info)
{
  (void)options;
  Retrieve(plan, 1, (HostArray[KINDS]){[EDM_KIND] = {EDM, energy}}, __func__, info);
}

void PPEXSIRetrieveComplexEDM(PPEXSIPlan plan, PPEXSIOptions options, double *EDM, double *energy, int *info)
{
  (void)options;
  Retrieve(plan, 2, (HostArray[KINDS]){[EDM_KIND] = {EDM, energy}}, __func__, info);
}

void PPEXSIRetrieveRealFDM(PPEXSIPlan plan, PPEXSIOptions options, double *FDM, double *energy, int *info)
{
  (void)options;
  Retrieve(plan, 1, (HostArray[KINDS]){[FDM_KIND] = {FDM, energy}}, __func__, info);
}

void PPEXSIRetrieveComplexFDM(PPEXSIPlan plan, PPEXSIOptions options, double *FDM, double *energy, int *info)
{
  (void)options;
  Retrieve(plan, 2, (HostArray[KINDS]){[FDM_KIND] = {FDM, energy}}, __func__, info);
}

void PPEXSIRetrieveRealDFTMatrix(PPEXSIPlan plan, double *DM, double *EDM, double *FDM, double *band_energy,
                                 double *edm_energy, double *free_energy, int *info)
{
  Retrieve(plan, 1, (HostArray[]){{DM, band_energy}, {EDM, edm_energy}, {FDM, free_energy}}, __func__, info);
}

void PPEXSIRetrieveComplexDFTMatrix(PPEXSIPlan plan, double *DM, double *EDM, double *FDM, double *band_energy,
                                    double *edm_energy, double *free_energy, int *info)
{
  Retrieve(plan, 2, (HostArray[]){{DM, band_energy}, {EDM, edm_energy}, {FDM, free_energy}}, __func__, info);
}

__typeof__(PPEXSIRetrieveRealDFTMatrix) PPEXSIRetrieveRealSymmetricDFTMatrix
    __attribute__((alias("PPEXSIRetrieveRealDFTMatrix")));
