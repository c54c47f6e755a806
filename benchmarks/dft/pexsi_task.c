/* PEXSI at the given mu, with METIS's ordering. Its options are "poles", "method" and "radius" of the spectrum. */
#include "job.h"

#include <c_pexsi_interface.h>
#include <stdlib.h>
#include <string.h>

double RunTask(const char *task, Job *job)
{
  PPEXSIOptions options;
  int status[6];
  double mu = job->mu, electrons, energy;
  Require(strcmp(task, "given") == 0, "there is no such task");
  PPEXSISetDefaultOptions(&options);
  options.ordering = 1;
  options.nPoints = 1;
  options.verbosity = 0;
  options.temperature = job->kT;
  for (char **option = job->options; *option; option += 2) {
    if (strcmp(option[0], "poles") == 0) options.numPole = atoi(option[1]);
    if (strcmp(option[0], "method") == 0) options.method = atoi(option[1]);
    if (strcmp(option[0], "radius") == 0) options.deltaE = atof(option[1]);
  }
  const double start = ProcessorSeconds();
  const PPEXSIPlan plan = PPEXSIPlanInitialize(MPI_COMM_WORLD, 1, 1, -1, &status[0]);
  PPEXSILoadRealHSMatrix(plan, options, job->n, job->entries, job->entries, job->n, job->start, job->column, job->h, 0,
                         job->s, &status[1]);
  PPEXSISymbolicFactorizeComplexSymmetricMatrix(plan, options, &status[2]);
  PPEXSICalculateFermiOperatorReal3(plan, options, job->electrons, &mu, &electrons, &status[3]);
  PPEXSIRetrieveRealDM(plan, job->p, &energy, &status[4]);
  const double seconds = ProcessorSeconds() - start;
  PPEXSIPlanFinalize(plan, &status[5]);
  for (int k = 0; k < 6; k++) Require(!status[k], "PEXSI failed");
  return seconds;
}
