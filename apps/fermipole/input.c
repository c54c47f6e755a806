#include "input.h"

const Option input_options[] = {
    {"-lattice", "LxMxN", "tight-binding lattice with 1, 2 or 3 extents"},
    {"-disorder", "W", "  on-site energies uniform in [0, W] (default 1e-3)"},
    {"-seed", "N", "  of the disorder"},
    {"-hopping_disorder", NULL, "  add the disorder to the hoppings too"},
    {"-stagger", "D", "  +D on even and -D on odd sites"},
    {"-flux", "F", "  flux quanta per plaquette"},
    {"-open", NULL, "  open instead of periodic boundaries"},
    {"-hamiltonian", "FILE",
     "of Wannier90, ABACUS, CP2K, DFTB+, SIESTA, SciPy, ELSI, PEXSI or PETSc, or Matrix Market"},
    {"-overlap", "FILE", "likewise, or none (default: in the Hamiltonian's file, or beside it)"},
    {"-hamiltonian_down", "FILE", "spin down, or none (default: likewise)"},
    {"-supercell", "AxBxC", "periodic supercell of a file with lattice vectors"},
    {"-wsvec", "FILE", "Wannier90's _wsvec.dat, or none (default: beside the model)"},
    {"-cp2k_log", "FILE", "CP2K's output, which lists the cells of its _R_ files (default: beside them)"},
    {"-k_point", "K", "which of a file's k points"},
    {"-step", "N", "which of a file's ionic steps (default: the last)"},
    {NULL, NULL, NULL},
};

static const char *const lattice_only_options[] = {"-disorder", "-seed", "-hopping_disorder", "-stagger", "-flux",
                                                   "-open",     NULL};

/* FPSystemLoad knows them without the dash. Only the first also serves a lattice. */
static const char *const file_options[] = {
    "-overlap", "-hamiltonian", "-hamiltonian_down", "-supercell", "-wsvec", "-cp2k_log", "-k_point", "-step", NULL};

const Option backend_options[] = {
    {"-backend", "NAME", "auto, mumps, selinv or dense"},
    {"-ranks_per_pole", "G", "ranks in a pole group (default: chosen from poles and memory)"},
    {"-memory_mb", "M", "memory that a rank may take (default: what is free)"},
    {NULL, NULL, NULL},
};

PetscErrorCode OptionsGetSettings(const char *const names[], const char *settings[])
{
  PetscFunctionBeginUser;
  for (; *names; names++, settings += 2) {
    settings[0] = *names + 1;
    settings[1] = NULL;
    PetscCall(FPOptionsGetText(WORLD, *names, &settings[1], NULL));
  }
  *settings = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RefuseAny(const char *const names[], const char *owner)
{
  PetscFunctionBeginUser;
  for (; *names; names++) {
    PetscBool given;
    PetscCall(PetscOptionsHasName(NULL, NULL, *names, &given));
    Require(!given, "%s only applies to %s: leave it out", *names, owner);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadLattice(FPLattice *lattice)
{
  PetscFunctionBeginUser;
  *lattice = (FPLattice){.disorder = 1e-3};
  PetscCall(FPOptionsGetExtents(WORLD, "-lattice", lattice->extent, &lattice->dimensions));
  PetscCall(FPOptionsGetReal(WORLD, "-disorder", &lattice->disorder, NULL));
  PetscCall(FPOptionsGetInt(WORLD, "-seed", &lattice->seed, NULL));
  PetscCall(FPOptionsGetBool(WORLD, "-hopping_disorder", &lattice->hopping_disorder, NULL));
  PetscCall(FPOptionsGetReal(WORLD, "-stagger", &lattice->stagger, NULL));
  PetscCall(FPOptionsGetReal(WORLD, "-flux", &lattice->flux, NULL));
  PetscCall(FPOptionsGetBool(WORLD, "-open", &lattice->open, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode InputReadOptions(Input *input)
{
  PetscFunctionBeginUser;
  PetscInt supercell[3], axes;
  *input = (Input){0};
  PetscCall(FPOptionsGetText(WORLD, "-lattice", &input->lattice_text, NULL));
  PetscCall(FPOptionsGetText(WORLD, "-hamiltonian", &input->hamiltonian, NULL));
  PetscCall(FPOptionsGetText(WORLD, "-overlap", &input->overlap, NULL));
  Require(input->lattice_text || input->hamiltonian, "there is no matrix: give -lattice or -hamiltonian");
  Require(!input->lattice_text || !input->hamiltonian, "-lattice and -hamiltonian are both given: keep only one");
  PetscCall(ReadLattice(&input->lattice));
  PetscCall(FPOptionsGetExtents(WORLD, "-supercell", supercell, &axes));
  PetscCall(input->hamiltonian ? RefuseAny(lattice_only_options, "-lattice")
                               : RefuseAny(file_options + 1, "a -hamiltonian file"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadLattice(Input *input, FPSolver solver)
{
  PetscFunctionBeginUser;
  Mat S = NULL;
  PetscCall(FPLatticeCreateHamiltonian(WORLD, &input->lattice, &input->H));
  if (input->overlap && strcmp(input->overlap, "none") != 0) {
    PetscInt h_rows, s_rows;
    PetscCall(FPSystemLoad(WORLD, (const char *[]){"matrix", input->overlap, "part", "overlap", NULL}, &input->files));
    S = input->files->H[0];
    PetscCall(MatGetSize(input->H, &h_rows, NULL));
    PetscCall(MatGetSize(S, &s_rows, NULL));
    Require(h_rows == s_rows, "the overlap %s has %lld rows and the Hamiltonian %s has %lld: their sizes must be equal",
            input->overlap, (long long)s_rows, input->lattice_text, (long long)h_rows);
  }
  PetscCall(FPSolverSetOperators(solver, input->H, S));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadFiles(Input *input, FPSolver solver)
{
  PetscFunctionBeginUser;
  const char *settings[2 * sizeof file_options / sizeof *file_options];
  PetscCall(OptionsGetSettings(file_options, settings));
  PetscCall(FPSystemLoad(WORLD, settings, &input->files));
  const FPSystem *files = input->files;
  PetscCall(PetscObjectReference((PetscObject)(input->H = files->H[0])));
  input->H_down = files->H[1];
  PetscCall(FPSolverSetChannels(solver, files->channels, files->H, (Mat[]){files->S, files->S}, NULL));
  PetscCall(FPSolverSetSpinDegeneracy(solver, files->electrons_per_level));
  PetscCall(FPSolverSetUnits(solver, files->units));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode InputLoad(Input *input, FPSolver solver)
{
  PetscFunctionBeginUser;
  PetscCall(input->hamiltonian ? LoadFiles(input, solver) : LoadLattice(input, solver));
  PetscCall(FPSolverSetFromOptions(solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode InputPrintNotes(const Input *input, const char *prefix)
{
  PetscFunctionBeginUser;
  const char *label = "input";
  for (const char *line = input->files ? input->files->notes : ""; *line; line = strchr(line, '\n') + 1, label = "")
    PetscCall(PetscPrintf(WORLD, "%s%-16s%.*s\n", prefix, label, (int)strcspn(line, "\n"), line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode InputDestroy(Input *input)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&input->H));
  PetscCall(FPSystemDestroy(&input->files));
  PetscFunctionReturn(PETSC_SUCCESS);
}
