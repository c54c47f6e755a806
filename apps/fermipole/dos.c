/* `fermipole dos`. */
#include "input.h"
#include "json.h"
#include "listener.h"
#include "progress.h"
#include "result_files.h"

static const Option dos_options[] = {
    {"-emin", "A", "first energy"},
    {"-emax", "B", "last energy"},
    {"-points", "K", "evenly spaced energies (default 101)"},
    {"-broadening", "ETA", "half-width of the Lorentzian (default: the spacing)"},
    {"-spin", "G", "electrons per level (default 2; 1 for spinors and spin channels)"},
    {"-tol", "T", "largest residual of an inverse (default 1e-8)"},
    {"-ldos", "FILE", "local density of states: an orbital a line, an energy a column"},
    {"-json", "FILE", "the results for scripts"},
    {NULL, NULL, NULL},
};

enum { MOST_POINTS = 1000000 };

typedef struct {
  PetscReal first, last, broadening;
  PetscInt points;
} Window;

static PetscErrorCode ReadWindow(Window *window)
{
  PetscFunctionBeginUser;
  PetscBool has_first, has_last;
  window->points = 101;
  PetscCall(FPOptionsGetReal(WORLD, "-emin", &window->first, &has_first));
  PetscCall(FPOptionsGetReal(WORLD, "-emax", &window->last, &has_last));
  PetscCall(FPOptionsGetInt(WORLD, "-points", &window->points, NULL));
  Require(has_first && has_last, "there is no window of energies: give -emin and -emax");
  Require(window->first < window->last, "-emin %g must be below -emax %g", window->first, window->last);
  Require(window->points >= 2 && window->points <= MOST_POINTS, "-points must be 2 to %d, not %lld", MOST_POINTS,
          (long long)window->points);
  window->broadening = (window->last - window->first) / (window->points - 1);
  PetscCall(FPOptionsGetReal(WORLD, "-broadening", &window->broadening, NULL));
  Require(window->broadening > 0, "-broadening must be positive, not %g", window->broadening);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Dos(const char *const operands[])
{
  PetscFunctionBeginUser;
  (void)operands;
  Input input;
  Window window;
  FPSolver solver;
  const char *ldos, *json;
  PetscCall(InputReadOptions(&input));
  PetscCall(ReadWindow(&window));
  PetscCall(OutputGetPath(&dos_command, "-ldos", &ldos));
  PetscCall(OutputGetPath(&dos_command, "-json", &json));
  PetscCall(FPSolverCreate(WORLD, &solver));
  PetscCall(FPSolverSetFromOptions(solver));
  ProgressSetPrefix("# ");
  ProgressStage(input.hamiltonian ? "reading the matrices" : "building the lattice");
  PetscCall(InputLoad(&input, solver));
  PetscCall(ProgressWatch(solver));

  const PetscInt points = window.points;
  PetscReal *energy, *density, *below;
  Mat local = NULL;
  PetscCall(PetscMalloc3(points, &energy, points, &density, points, &below));
  for (PetscInt j = 0; j < points; j++) energy[j] = (window.first * (points - 1 - j) + window.last * j) / (points - 1);
  PetscCall(
      FPSolverComputeDensityOfStates(solver, points, energy, window.broadening, density, below, ldos ? &local : NULL));
  ProgressStage(NULL);

  PetscErrorCode failed = PETSC_SUCCESS;
  if (ldos) {
    char heading[200];
    snprintf(heading, sizeof heading, "local density of states: an orbital a line, %lld energies from %.12g to %.12g",
             (long long)points, window.first, window.last);
    WriteOrNote(&failed, ldos, FPTableSave(local, ldos, heading));
  }
  if (json) {
    const JsonField fields[] = {{"broadening", JsonReal(window.broadening)},
                                {"energy", JsonReals(energy, points)},
                                {"dos", JsonReals(density, points)},
                                {"integrated_dos", JsonReals(below, points)},
                                {NULL, NULL}};
    WriteOrNote(&failed, json, JsonSave(JsonObject(fields), json));
  }
  if (ListenerIsThere(WORLD)) {
    PetscCall(InputPrintNotes(&input, "# "));
    PetscCall(PetscPrintf(WORLD, "# energy, density of states (Lorentzian half-width %g), states below\n",
                          window.broadening));
    for (PetscInt j = 0; j < points; j++)
      PetscCall(PetscPrintf(WORLD, "%-18.12g %-18.12g %.12g\n", energy[j], density[j], below[j]));
  }
  PetscCall(PetscFree3(energy, density, below));
  PetscCall(MatDestroy(&local));
  PetscCall(FPSolverDestroy(&solver));
  PetscCall(InputDestroy(&input));
  PetscFunctionReturn(failed);
}

const Command dos_command = {
    .name = "dos",
    .synopsis = "MATRIX -emin A -emax B [OPTIONS]",
    .summary = "Print the density of states and its integral",
    .tables = {input_options, dos_options, backend_options},
    .Run = Dos,
};
