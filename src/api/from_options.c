/* Options from PETSc's database, each passed to its public setter. */
#include "api/solver_data.h"

#include <fermipole/options.h>

static const char *const backend_names[] = {"auto", "mumps", "selinv", "dense", NULL};
static const char *const unit_names[] = {"hartree", "rydberg", "ev", NULL};

/* Boltzmann's constant in those units per kelvin (CODATA 2018). */
static const double boltzmann[] = {3.1668115634556e-6, 6.3336231269112e-6, 8.617333262145e-5};

PetscErrorCode FPBackendGetName(FPBackend backend, const char **name)
{
  PetscFunctionBeginUser;
  PetscCheck((unsigned)backend <= FP_BACKEND_DENSE, PETSC_COMM_SELF, FP_ERR_INPUT, "there is no back end %d",
             (int)backend);
  *name = backend_names[backend];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetKelvin(FPSolver solver, PetscReal kelvin)
{
  PetscFunctionBeginUser;
  PetscCheck(kelvin >= 0, solver->comm, FP_ERR_INPUT, "-temperature is in kelvin and must be zero or positive, not %g",
             kelvin);
  PetscCall(FPSolverSetTemperature(solver, kelvin * boltzmann[solver->units]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetReals(FPSolver solver)
{
  PetscFunctionBeginUser;
  enum { FREE, TEMPERATURE, FILLING, KINDS }; /* of each kind but the first, only one option may be given */
  static const struct {
    const char *name;
    PetscErrorCode (*Set)(FPSolver, PetscReal);
    int kind;
  } options[] = {
      {"-beta", FPSolverSetBeta, TEMPERATURE},
      {"-kT", FPSolverSetTemperature, TEMPERATURE},
      {"-temperature", SetKelvin, TEMPERATURE},
      {"-mu", FPSolverSetChemicalPotential, FILLING},
      {"-electrons", FPSolverSetElectrons, FILLING},
      {"-mu_guess", FPSolverSetChemicalPotentialGuess, FREE},
      {"-spin", FPSolverSetSpinDegeneracy, FREE},
      {"-tol", FPSolverSetTolerance, FREE},
      {"-gap", FPSolverSetGap, FREE},
      {"-memory_mb", FPSolverSetMemoryLimit, FREE},
  };
  const char *taken[KINDS] = {NULL};
  for (size_t i = 0; i < sizeof options / sizeof *options; i++) {
    PetscReal value;
    PetscBool given;
    PetscCall(FPOptionsGetReal(solver->comm, options[i].name, &value, &given));
    if (!given) continue;
    const int kind = options[i].kind;
    PetscCheck(kind == FREE || !taken[kind], solver->comm, FP_ERR_INPUT, "%s and %s are both given: keep only one",
               taken[kind], options[i].name);
    taken[kind] = options[i].name;
    PetscCall(options[i].Set(solver, value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetIntegers(FPSolver solver)
{
  PetscFunctionBeginUser;
  static const struct {
    const char *name;
    PetscErrorCode (*Set)(FPSolver, PetscInt);
    int least;
  } options[] = {
      {"-npoles", FPSolverSetPoleCount, 1},
      {"-tail_radius", FPSolverSetTailRadius, 0},
      {"-ranks_per_pole", FPSolverSetRanksPerPole, 1},
  };
  for (size_t i = 0; i < sizeof options / sizeof *options; i++) {
    PetscInt value;
    PetscBool given;
    PetscCall(FPOptionsGetInt(solver->comm, options[i].name, &value, &given));
    if (!given) continue;
    PetscCheck(value >= options[i].least, solver->comm, FP_ERR_INPUT, "%s must be at least %d, not %lld",
               options[i].name, options[i].least, (long long)value);
    PetscCall(options[i].Set(solver, value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetFromOptions(FPSolver solver)
{
  PetscFunctionBeginUser;
  const MPI_Comm comm = solver->comm;
  const char *family_names[FP_POLES_MATSUBARA + 2] = {NULL}, *checkpoint = NULL;
  for (int f = 0; f <= FP_POLES_MATSUBARA; f++) family_names[f] = PoleFamilyName((PoleFamily)f);
  PetscInt units = solver->units, family = solver->settings.family, backend = solver->settings.backend;
  PetscBool linear = solver->settings.linear_scaling ? PETSC_TRUE : PETSC_FALSE;

  PetscCall(FPOptionsGetChoice(comm, "-units", unit_names, &units, NULL));
  PetscCall(FPSolverSetUnits(solver, (FPUnits)units));
  PetscCall(SetReals(solver));
  PetscCall(SetIntegers(solver));
  PetscCall(FPOptionsGetChoice(comm, "-poles", family_names, &family, NULL));
  PetscCall(FPSolverSetPoleFamily(solver, (FPPoleFamily)family));
  PetscCall(FPOptionsGetChoice(comm, "-backend", backend_names, &backend, NULL));
  PetscCall(FPSolverSetBackend(solver, (FPBackend)backend));
  PetscCall(FPOptionsGetBool(comm, "-linear_scaling", &linear, NULL));
  PetscCall(FPSolverSetLinearScaling(solver, linear));
  PetscCall(FPOptionsGetText(comm, "-checkpoint", &checkpoint, NULL));
  if (checkpoint) PetscCall(FPSolverSetCheckpoint(solver, checkpoint));
  PetscFunctionReturn(PETSC_SUCCESS);
}
