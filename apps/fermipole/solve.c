/* `fermipole solve`. */
#include "clock.h"
#include "dry_run.h"
#include "input.h"
#include "progress.h"
#include "report_json.h"

#include <sys/resource.h>

static const Option physics_options[] = {
    {"-beta", "B", "inverse temperature, or"},
    {"-kT", "E", "temperature in the units of H (0 needs a gap), or"},
    {"-temperature", "KELVIN", "with -units"},
    {"-units", "NAME", "hartree, rydberg or ev (default hartree; ev for Wannier90)"},
    {"-mu", "X", "chemical potential, or"},
    {"-electrons", "N", "number of electrons"},
    {"-mu_guess", "X", "where the search for mu starts"},
    {"-spin", "G", "electrons per level (default 2)"},
    {NULL, NULL, NULL},
};

static const Option method_options[] = {
    {"-tol", "T", "bound on the error of every occupation (default 1e-8)"},
    {"-poles", "NAME", "auto, minimax, contour, contour-gapped, contour-zero or multipole"},
    {"-npoles", "N", "fix the number of poles instead of the tolerance"},
    {"-gap", "EG", "distance from -mu to the levels, if known"},
    {"-tail_radius", "R", "graph distance at which multipole cuts its tail"},
    {"-linear_scaling", NULL, "use locality for O(N) time and memory"},
    {NULL, NULL, NULL},
};

static const Option output_options[] = {
    {"-checkpoint", "FILE", "keep finished work there, and resume from it"},
    {"-dry_run", "[RANKS]", "only print the layout, memory and operation count"},
    {"-density", "FILE", "text, or .h5, or .vtk for a lattice"},
    {"-density_matrix", "FILE", "Matrix Market (.mtx), ELSI (.csc) or PETSc binary (.petsc)"},
    {"-energy_density_matrix", "FILE", "likewise"},
    {"-write_hamiltonian", "FILE", "likewise"},
    {"-json", "FILE", "the results for scripts"},
    {NULL, NULL, NULL},
};

typedef struct {
  const char *density, *density_matrix, *energy_matrix, *hamiltonian, *json;
  const FPLattice *lattice;
  PetscInt dry_run_ranks; /* 0: solve */
} Outputs;

static PetscErrorCode RequireOneOf(const char *what, const char *const names[], const char *listed)
{
  PetscFunctionBeginUser;
  PetscBool given = PETSC_FALSE;
  for (int i = 0; names[i] && !given; i++) PetscCall(PetscOptionsHasName(NULL, NULL, names[i], &given));
  Require(given, "there is no %s: give one of %s", what, listed);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOutputs(const Input *input, Outputs *outputs)
{
  PetscFunctionBeginUser;
  *outputs = (Outputs){.lattice = input->lattice_text ? &input->lattice : NULL};
  PetscCall(OutputGetPath(&solve_command, "-density", &outputs->density));
  PetscCall(OutputGetPath(&solve_command, "-density_matrix", &outputs->density_matrix));
  PetscCall(OutputGetPath(&solve_command, "-energy_density_matrix", &outputs->energy_matrix));
  PetscCall(OutputGetPath(&solve_command, "-write_hamiltonian", &outputs->hamiltonian));
  PetscCall(OutputGetPath(&solve_command, "-json", &outputs->json));
  if (outputs->density) PetscCall(FPDensityOutputCheck(WORLD, outputs->density, outputs->lattice));

  const char *ranks;
  PetscBool dry_run;
  int running;
  PetscCall(PetscOptionsFindPair(NULL, NULL, "-dry_run", &ranks, &dry_run));
  PetscCallMPI(MPI_Comm_size(WORLD, &running));
  if (dry_run) outputs->dry_run_ranks = running;
  if (dry_run && ranks) PetscCall(FPOptionsGetInt(WORLD, "-dry_run", &outputs->dry_run_ranks, NULL));
  Require(!dry_run || outputs->dry_run_ranks >= 1, "-dry_run %s is not a number of ranks: give 1 or more", ranks);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteFiles(FPSolver solver, const Input *input, const Outputs *outputs)
{
  PetscFunctionBeginUser;
  Vec density;
  Mat matrix;
  if (outputs->density) {
    PetscCall(FPSolverGetDensity(solver, 0, &density));
    PetscCall(FPDensitySave(density, outputs->density, outputs->lattice));
  }
  if (outputs->density_matrix) {
    PetscCall(FPSolverGetDensityMatrix(solver, 0, &matrix));
    PetscCall(FPMatrixSave(matrix, outputs->density_matrix, FP_FORMAT_AUTO));
  }
  if (outputs->energy_matrix) {
    PetscCall(FPSolverGetEnergyDensityMatrix(solver, 0, &matrix));
    PetscCall(FPMatrixSave(matrix, outputs->energy_matrix, FP_FORMAT_AUTO));
  }
  if (outputs->hamiltonian) PetscCall(FPMatrixSave(input->H, outputs->hamiltonian, FP_FORMAT_AUTO));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* getrusage's figure can be that of the process that started this one, so Linux's own comes first. */
static double PeakMegabytes(void)
{
  struct rusage usage = {0};
  getrusage(RUSAGE_SELF, &usage);
  double kibibytes = (double)usage.ru_maxrss;
  FILE *status = fopen("/proc/self/status", "r");
  char line[256];
  while (status && fgets(line, sizeof line, status))
    if (strncmp(line, "VmHWM:", 6) == 0) kibibytes = strtod(line + 6, NULL);
  if (status) fclose(status);
  return kibibytes * 1024 / 1e6;
}

static PetscErrorCode SolveAndWrite(FPSolver solver, const Input *input, const Outputs *outputs)
{
  PetscFunctionBeginUser;
  Seconds seconds = {.input = ProgramSeconds()};
  Progress progress = {0};
  const FPReport *report;
  PetscCall(FPSolverSetMonitor(solver, ProgressMonitor, &progress));
  PetscCall(FPSolverSetComputeEnergyDensity(solver, outputs->energy_matrix ? PETSC_TRUE : PETSC_FALSE));
  PetscCall(FPSolverSolve(solver));
  PetscCall(FPSolverGetReport(solver, &report));
  PetscCall(FPSolverView(solver, NULL));
  fflush(stdout);
  seconds.solve = ProgramSeconds() - seconds.input;

  PetscCall(WriteFiles(solver, input, outputs));
  double peak_mb = PeakMegabytes();
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &peak_mb, 1, MPI_DOUBLE, MPI_MAX, WORLD));
  seconds.total = ProgramSeconds();
  seconds.output = seconds.total - seconds.solve - seconds.input;
  PetscCall(PetscPrintf(WORLD, "time            %.3g s, and %.0f MB on the fullest rank\n", seconds.total, peak_mb));
  fflush(stdout);
  if (outputs->json) PetscCall(ReportSaveJson(report, input, &seconds, peak_mb, outputs->json));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(const char *const operands[])
{
  PetscFunctionBeginUser;
  (void)operands;
  Input input;
  Outputs outputs;
  FPSolver solver;
  PetscBool checkpoint;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-checkpoint", &checkpoint));
  if (checkpoint) ProgressCatchSignals();
  PetscCall(InputReadOptions(&input));
  PetscCall(FPSolverCreate(WORLD, &solver));
  PetscCall(FPSolverSetFromOptions(solver));
  PetscCall(RequireOneOf("temperature", (const char *[]){"-beta", "-kT", "-temperature", NULL},
                         "-beta, -kT and -temperature"));
  PetscCall(RequireOneOf("filling", (const char *[]){"-mu", "-electrons", NULL}, "-mu and -electrons"));
  PetscCall(ReadOutputs(&input, &outputs));

  PetscCall(InputLoad(&input, solver));
  if (outputs.dry_run_ranks)
    PetscCall(DryRun(solver, outputs.dry_run_ranks, outputs.json));
  else
    PetscCall(SolveAndWrite(solver, &input, &outputs));
  PetscCall(FPSolverDestroy(&solver));
  PetscCall(InputDestroy(&input));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Command solve_command = {
    .name = "solve",
    .synopsis = "MATRIX TEMPERATURE FILLING [OPTIONS]",
    .summary = "Compute the density, the density matrices and the energies",
    .tables = {input_options, physics_options, method_options, backend_options, output_options},
    .Run = Solve,
};
