/* The setters. Their messages name the options, which mean the same. */
#include "api/solver_data.h"

#include <math.h>

#define Require(solver, condition, ...) PetscCheck(condition, (solver)->comm, FP_ERR_INPUT, __VA_ARGS__)

static PetscErrorCode RequireSameRanks(FPSolver solver, Mat A)
{
  PetscFunctionBeginUser;
  int relation = MPI_IDENT;
  if (A) PetscCallMPI(MPI_Comm_compare(PetscObjectComm((PetscObject)A), solver->comm, &relation));
  Require(solver, relation == MPI_IDENT || relation == MPI_CONGRUENT, "a matrix must be on the solver's communicator");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetChannels(FPSolver solver, PetscInt count, const Mat H[], const Mat S[],
                                   const PetscReal weight[])
{
  PetscFunctionBeginUser;
  Require(solver, count >= 1 && count <= 100000 && H, "there must be 1 to 100000 channels, not %lld", (long long)count);
  for (int c = 0; c < count; c++) {
    Require(solver, H[c], "channel %d has no Hamiltonian", c);
    Require(solver, !weight || (weight[c] > 0 && isfinite(weight[c])),
            "the weight of channel %d must be positive, not %g", c, weight[c]);
    PetscCall(RequireSameRanks(solver, H[c]));
    PetscCall(RequireSameRanks(solver, S ? S[c] : NULL));
  }
  Operators operators = {.channels = (int)count};
  PetscCall(PetscMalloc3(count, &operators.H, count, &operators.S, count, &operators.weight));
  for (int c = 0; c < count; c++) {
    operators.H[c] = H[c];
    operators.S[c] = S ? S[c] : NULL;
    operators.weight[c] = weight ? weight[c] : 1;
    PetscCall(PetscObjectReference((PetscObject)operators.H[c]));
    PetscCall(PetscObjectReference((PetscObject)operators.S[c]));
  }
  PetscCall(OperatorsDestroy(&solver->operators));
  solver->operators = operators;
  solver->derived = (Derived){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetOperators(FPSolver solver, Mat H, Mat S)
{
  return FPSolverSetChannels(solver, 1, &H, &S, NULL);
}

PetscErrorCode FPSolverSetReuseOperators(FPSolver solver, PetscBool reuse)
{
  PetscFunctionBeginUser;
  if (reuse && !solver->reuses_operators) solver->derived = (Derived){0};
  solver->reuses_operators = reuse;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetBeta(FPSolver solver, PetscReal beta)
{
  PetscFunctionBeginUser;
  Require(solver, beta > 0 && isfinite(1 / beta), "-beta must be positive, not %g", beta);
  solver->settings.beta = beta;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetTemperature(FPSolver solver, PetscReal kT)
{
  PetscFunctionBeginUser;
  Require(solver, kT >= 0 && isfinite(kT), "the temperature must be zero or positive, and -kT is %g", kT);
  solver->settings.beta = kT > 0 ? 1 / kT : INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetChemicalPotential(FPSolver solver, PetscReal mu)
{
  PetscFunctionBeginUser;
  Require(solver, isfinite(mu), "-mu must be finite, not %g", mu);
  solver->settings.mu = mu;
  solver->settings.electrons = NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetElectrons(FPSolver solver, PetscReal electrons)
{
  PetscFunctionBeginUser;
  Require(solver, electrons >= 0 && isfinite(electrons), "-electrons must be zero or positive, not %g", electrons);
  solver->settings.electrons = electrons;
  solver->settings.mu = NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetChemicalPotentialGuess(FPSolver solver, PetscReal mu)
{
  PetscFunctionBeginUser;
  PetscCall(GuessSet(&solver->guess, isfinite(mu) ? mu : NAN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetSpinDegeneracy(FPSolver solver, PetscReal electrons_per_level)
{
  PetscFunctionBeginUser;
  Require(solver, electrons_per_level > 0 && isfinite(electrons_per_level),
          "-spin is the number of electrons a level holds and must be positive, not %g", electrons_per_level);
  solver->settings.spin = electrons_per_level;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetTolerance(FPSolver solver, PetscReal tolerance)
{
  PetscFunctionBeginUser;
  Require(solver, tolerance > 0 && tolerance < 1, "-tol must lie between 0 and 1, not %g", tolerance);
  solver->settings.tolerance = tolerance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetPoleFamily(FPSolver solver, FPPoleFamily family)
{
  PetscFunctionBeginUser;
  const char *name = PoleFamilyName((PoleFamily)family);
  Require(solver, name, "there is no pole family %d", (int)family);
  Require(solver, family != FP_POLES_MULTIPOLE_HIGH_ORDER && family != FP_POLES_MATSUBARA,
          "-poles %s is a scalar rule for `fermipole poles` only: solve with auto, minimax, contour, contour-gapped, "
          "contour-zero or multipole",
          name);
  solver->settings.family = family;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetPoleCount(FPSolver solver, PetscInt count)
{
  PetscFunctionBeginUser;
  Require(solver, count >= 0 && count <= POLE_MOST_POLES, "-npoles must be 1 to %d, not %lld", POLE_MOST_POLES,
          (long long)count);
  solver->settings.pole_count = (int)count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetGap(FPSolver solver, PetscReal gap)
{
  PetscFunctionBeginUser;
  Require(solver, gap >= 0 && isfinite(gap), "-gap is a distance and must be zero or positive, not %g", gap);
  solver->settings.gap = gap;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetTailRadius(FPSolver solver, PetscInt radius)
{
  PetscFunctionBeginUser;
  solver->settings.tail_radius = (int)PetscClipInterval(radius, -1, INT_MAX);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetBackend(FPSolver solver, FPBackend backend)
{
  PetscFunctionBeginUser;
  Require(solver, (unsigned)backend <= FP_BACKEND_DENSE, "there is no back end %d", (int)backend);
  if (backend != solver->settings.backend) PetscCall(EngineDissolveGroups(&solver->engine));
  solver->settings.backend = backend;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetRanksPerPole(FPSolver solver, PetscInt ranks)
{
  PetscFunctionBeginUser;
  Require(solver, ranks >= 0, "-ranks_per_pole must be at least 1, not %lld", (long long)ranks);
  if (ranks != solver->settings.ranks_per_pole) PetscCall(EngineDissolveGroups(&solver->engine));
  solver->settings.ranks_per_pole = (int)PetscMin(ranks, INT_MAX);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetMemoryLimit(FPSolver solver, PetscReal megabytes)
{
  PetscFunctionBeginUser;
  Require(solver, megabytes >= 0, "-memory_mb must be positive, not %g", megabytes);
  if (1e6 * megabytes != solver->settings.memory_limit) PetscCall(EngineDissolveGroups(&solver->engine));
  solver->settings.memory_limit = 1e6 * megabytes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetLinearScaling(FPSolver solver, PetscBool linear)
{
  PetscFunctionBeginUser;
  solver->settings.linear_scaling = linear;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetComputeEnergyDensity(FPSolver solver, PetscBool compute)
{
  PetscFunctionBeginUser;
  solver->settings.energy_density = compute;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetCheckpoint(FPSolver solver, const char *path)
{
  PetscFunctionBeginUser;
  Require(solver, !path || (*path && strlen(path) < PETSC_MAX_PATH_LEN),
          "-checkpoint needs a file name of 1 to %d bytes", PETSC_MAX_PATH_LEN - 1);
  PetscCall(PetscFree(solver->checkpoint));
  PetscCall(PetscStrallocpy(path, &solver->checkpoint));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetMonitor(FPSolver solver, FPMonitor monitor, void *context)
{
  PetscFunctionBeginUser;
  solver->journal.monitor = monitor;
  solver->journal.context = context;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetUnits(FPSolver solver, FPUnits units)
{
  PetscFunctionBeginUser;
  Require(solver, (unsigned)units <= FP_UNITS_EV, "there are no units %d", (int)units);
  solver->units = units;
  PetscFunctionReturn(PETSC_SUCCESS);
}
