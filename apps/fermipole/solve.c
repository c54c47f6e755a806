/* `fermipole solve`. */
#include "clock.h"
#include "dry_run.h"
#include "input.h"
#include "interrupt.h"
#include "listener.h"
#include "progress.h"
#include "report_json.h"
#include "result_files.h"
#include "spin_files.h"

#include <sys/resource.h>

static const Option physics_options[] = {
    {"-beta", "B", "inverse temperature, or"},
    {"-kT", "E", "temperature in the units of H (0 needs a gap), or"},
    {"-temperature", "KELVIN", "with -units"},
    {"-units", "NAME", "hartree, rydberg or ev (default: the file's; else hartree)"},
    {"-mu", "X", "chemical potential, or"},
    {"-electrons", "N", "number of electrons"},
    {"-mu_guess", "X", "where the search for mu starts"},
    {"-spin", "G", "electrons per level (default 2; 1 for spinors and spin channels)"},
    {NULL, NULL, NULL},
};

static const Option method_options[] = {
    {"-tol", "T", "error of the occupations, the matrices' entries and the energy a level (default 1e-8)"},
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
    {"-density_matrix", "FILE", "Matrix Market (.mtx), SciPy (.npz), HDF5 (.h5), ELSI (.csc) or PETSc (.petsc)"},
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

static PetscErrorCode WriteFiles(FPSolver solver, const Input *input, const Outputs *outputs, PetscErrorCode *failed)
{
  PetscFunctionBeginUser;
  if (outputs->density) WriteOrNote(failed, outputs->density, SaveDensity(input, solver, outputs->density));
  if (outputs->density_matrix)
    WriteOrNote(failed, outputs->density_matrix,
                SaveResultMatrix(input, solver, FPSolverGetDensityMatrix, outputs->density_matrix));
  if (outputs->energy_matrix)
    WriteOrNote(failed, outputs->energy_matrix,
                SaveResultMatrix(input, solver, FPSolverGetEnergyDensityMatrix, outputs->energy_matrix));
  if (outputs->hamiltonian) WriteOrNote(failed, outputs->hamiltonian, SaveHamiltonian(input, outputs->hamiltonian));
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

/* The files come before the summary, since mpirun ends a job that prints into a closed pipe. */
static PetscErrorCode SolveAndWrite(FPSolver solver, const Input *input, const Outputs *outputs)
{
  PetscFunctionBeginUser;
  Seconds seconds = {.input = ProgramSeconds()};
  const FPReport *report;
  PetscErrorCode failed = PETSC_SUCCESS;
  PetscCall(FPSolverSetComputeEnergyDensity(solver, outputs->energy_matrix ? PETSC_TRUE : PETSC_FALSE));
  PetscCall(FPSolverSolve(solver));
  ProgressStage(NULL);
  PetscCall(FPSolverGetReport(solver, &report));
  seconds.solve = ProgramSeconds() - seconds.input;

  PetscCall(WriteFiles(solver, input, outputs, &failed));
  double peak_mb = PeakMegabytes();
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &peak_mb, 1, MPI_DOUBLE, MPI_MAX, WORLD));
  seconds.total = ProgramSeconds();
  seconds.output = seconds.total - seconds.solve - seconds.input;
  if (outputs->json)
    WriteOrNote(&failed, outputs->json, ReportSaveJson(report, input, &seconds, peak_mb, outputs->json));

  if (ListenerIsThere(WORLD)) {
    PetscCall(InputPrintNotes(input, ""));
    PetscCall(FPSolverView(solver, NULL));
    PetscCall(PetscPrintf(WORLD, "time            %.3g s, and at most %.0f MB a rank\n", seconds.total, peak_mb));
  }
  PetscFunctionReturn(failed);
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
  InterruptCatch(checkpoint);
  PetscCall(InputReadOptions(&input));
  PetscCall(FPSolverCreate(WORLD, &solver));
  PetscCall(FPSolverSetFromOptions(solver));
  PetscCall(RequireOneOf("temperature", (const char *[]){"-beta", "-kT", "-temperature", NULL},
                         "-beta, -kT and -temperature"));
  PetscCall(RequireOneOf("filling", (const char *[]){"-mu", "-electrons", NULL}, "-mu and -electrons"));
  PetscCall(ReadOutputs(&input, &outputs));

  ProgressStage(input.hamiltonian ? "reading the matrices" : "building the lattice");
  PetscCall(InputLoad(&input, solver));
  PetscCall(SpinFilesCheck(&solve_command, &input));
  PetscCall(ProgressWatch(solver));
  if (outputs.dry_run_ranks) PetscCall(InputPrintNotes(&input, ""));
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
