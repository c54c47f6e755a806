/* The life of a plan, and the default options. */
#include "plan.h"

#include "module_entries.h"

#include <fenv.h>
#include <stdlib.h>

/* The Fortran type lacks iFLAG, which lies in its padding. */
_Static_assert(sizeof(PPEXSIOptions) == 160, "hosts pass the options by value");

void PPEXSISetDefaultOptions(PPEXSIOptions *options)
{
  *options = (PPEXSIOptions){.spin = 2,
                             .temperature = 0.0019,
                             .deltaE = 10,
                             .numPole = 20,
                             .isInertiaCount = 1,
                             .maxPEXSIIter = 3,
                             .muMin0 = -10,
                             .muMax0 = 10,
                             .muInertiaTolerance = 0.05,
                             .muInertiaExpansion = 0.3,
                             .muPEXSISafeGuard = 0.05,
                             .numElectronPEXSITolerance = 1e-7,
                             .isSymbolicFactorize = 1,
                             .isConstructCommPattern = 1,
                             .npSymbFact = 1,
                             .symmetric = 1,
                             .method = 3,
                             .nPoints = 2,
                             .verbosity = 1};
}

static bool MpiIsRunning(void)
{
  int started = 0, ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  return started && !ended;
}

HostPlan *PlanOpen(PPEXSIPlan handle, int width, Outcome *outcome)
{
  HostPlan *plan = (HostPlan *)handle;
  if (!plan)
    OutcomeFail(outcome, FP_ARRAYS_INPUT, "There is no plan. Initialise one first");
  else if (!MpiIsRunning())
    OutcomeFail(outcome, FP_ARRAYS_INPUT, "MPI has ended. Finalise the plan before MPI");
  else if (width != NO_MATRICES && !plan->width)
    OutcomeFail(outcome, FP_ARRAYS_INPUT, "The plan has no matrices. Load H and S first");
  else if (width > 0 && width != plan->width)
    OutcomeFail(outcome, FP_ARRAYS_INPUT, "The loaded matrices are %s, and this routine is for the other kind",
                plan->width == 1 ? "real" : "complex");
  return outcome->status ? NULL : plan;
}

void PlanReport(PPEXSIPlan handle, const Outcome *outcome, const char *routine, int *info)
{
  OutcomeReport(outcome, handle && MpiIsRunning() ? ((HostPlan *)handle)->block.all : MPI_COMM_NULL, routine, info);
}

int PlanCreateSolver(HostPlan *plan, MPI_Comm comm, FPArrays *solver, Outcome *outcome)
{
  if (OutcomeCheck(outcome, NULL, FPArraysCreate(comm, solver))) return outcome->status;
  return EnvironmentApply(&plan->environment, *solver, outcome);
}

bool PlanNeedsBallots(const HostPlan *plan)
{
  int ranks, world;
  MPI_Comm_size(plan->block.all, &ranks);
  MPI_Comm_size(MPI_COMM_WORLD, &world);
  return ranks != world && !plan->ensemble.is_joined && !plan->environment.literal;
}

void PlanForgetResults(HostPlan *plan)
{
  free(plan->results.density);
  free(plan->results.energy);
  free(plan->results.true_density);
  plan->results = (HostResults){0};
}

static void Destroy(HostPlan *plan, Outcome *outcome)
{
  if (FPArraysDestroy(&plan->inverter) || FPArraysDestroy(&plan->solver) || FPArraysEndPetsc())
    OutcomeFail(outcome, FP_ARRAYS_INTERNAL, "PETSc failed while the solver was freed");
  EnsembleLeave(&plan->ensemble);
  PlanForgetResults(plan);
  BlockForgetPattern(&plan->block);
  MPI_Comm_free(&plan->block.across);
  MPI_Comm_free(&plan->block.group);
  MPI_Comm_free(&plan->block.all);
  free(plan);
}

static HostPlan *Create(MPI_Comm comm, int rows, int columns, Outcome *outcome)
{
  int rank, size;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &size);
  const int64_t places = (int64_t)rows * columns;
  if (rows < 1 || columns < 1 || size % places)
    OutcomeFail(outcome, FP_ARRAYS_INPUT,
                "Groups of %d x %d ranks do not divide the plan's %d. Choose a size that does", rows, columns, size);
  HostPlan *plan = OutcomeAllocate(outcome, 1, sizeof *plan);
  if (OutcomeShare(outcome, comm)) {
    free(plan);
    return NULL;
  }
  MPI_Comm_dup(comm, &plan->block.all);
  MPI_Comm_split(comm, (int)(rank / places), rank, &plan->block.group);
  MPI_Comm_split(comm, (int)(rank % places), rank, &plan->block.across);
  if (!EnvironmentRead(comm, &plan->environment, outcome)) PlanCreateSolver(plan, comm, &plan->solver, outcome);
  if (*plan->environment.weights) EnsembleJoin(comm, plan->environment.weights, &plan->ensemble, outcome);
  if (!outcome->status) return plan;
  Destroy(plan, outcome);
  return NULL;
}

PPEXSIPlan PPEXSIPlanInitialize(MPI_Comm comm, int rows, int columns, int log_index, int *info)
{
  (void)log_index;
  Outcome outcome = {0};
  if (!MpiIsRunning()) comm = MPI_COMM_NULL;
  if (comm == MPI_COMM_NULL) OutcomeFail(&outcome, FP_ARRAYS_INPUT, "A plan needs a running MPI and a communicator");
  fenv_t host_environment;
  feholdexcept(&host_environment);
  const HostPlan *plan = outcome.status ? NULL : Create(comm, rows, columns, &outcome);
  fesetenv(&host_environment);
  OutcomeReport(&outcome, comm, __func__, info);
  return (PPEXSIPlan)plan;
}

PPEXSIPlan f_ppexsi_plan_initialize(const MPI_Fint *comm, int rows, int columns, int log_index, int *info)
{
  const PPEXSIPlan plan =
      PPEXSIPlanInitialize(MpiIsRunning() ? MPI_Comm_f2c(*comm) : MPI_COMM_NULL, rows, columns, log_index, info);
  if (plan) ((HostPlan *)plan)->from_fortran = true;
  return plan;
}

PPEXSIPlan fermipole_pexsi_plan_initialize(const MPI_Fint *comm, int rows, int columns, int log_index, int *info)
{
  const PPEXSIPlan plan = f_ppexsi_plan_initialize(comm, rows, columns, log_index, info);
  if (plan) ((HostPlan *)plan)->from_module = true;
  return plan;
}

void PPEXSIPlanFinalize(PPEXSIPlan plan, int *info)
{
  Outcome outcome = {0};
  HostPlan *host = plan ? PlanOpen(plan, NO_MATRICES, &outcome) : NULL;
  if (host) Destroy(host, &outcome);
  OutcomeReport(&outcome, MPI_COMM_NULL, __func__, info);
}
