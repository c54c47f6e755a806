#include "input.h"

#include <ctype.h>
#include <sys/stat.h>

const Option input_options[] = {
    {"-lattice", "LxMxN", "tight-binding lattice with 1, 2 or 3 extents"},
    {"-disorder", "W", "  on-site energies uniform in [0, W] (default 1e-3)"},
    {"-seed", "N", "  of the disorder"},
    {"-hopping_disorder", NULL, "  add the disorder to the hoppings too"},
    {"-stagger", "D", "  +D on even and -D on odd sites"},
    {"-flux", "F", "  flux quanta per plaquette"},
    {"-open", NULL, "  open instead of periodic boundaries"},
    {"-hamiltonian", "FILE", "Matrix Market, ELSI, PEXSI, Wannier90 or PETSc binary"},
    {"-overlap", "FILE", "likewise"},
    {"-supercell", "AxBxC", "periodic supercell of a Wannier90 file"},
    {NULL, NULL, NULL},
};

static const char *const lattice_only_options[] = {"-disorder", "-seed", "-hopping_disorder", "-stagger", "-flux",
                                                   "-open",     NULL};

const Option backend_options[] = {
    {"-backend", "NAME", "auto, mumps, selinv or dense"},
    {"-ranks_per_pole", "G", "ranks in a pole group (default: chosen from poles and memory)"},
    {"-memory_mb", "M", "memory that a rank may take (default: what is free)"},
    {NULL, NULL, NULL},
};

PetscErrorCode OptionGetExtents(const char *name, PetscInt extent[3], PetscInt *count)
{
  PetscFunctionBeginUser;
  const char *text = NULL;
  PetscCall(FPOptionsGetText(WORLD, name, &text, NULL));
  extent[0] = extent[1] = extent[2] = 1;
  *count = 0;
  for (const char *next = text; next;) {
    char *end;
    const long long value = strtoll(next, &end, 10);
    Require(*count < 3 && isdigit((unsigned char)*next) && value >= 1 && (!*end || *end == 'x' || *end == 'X'),
            "%s %s is not 1 to 3 positive extents: write them as in 32x32", name, text);
    Require(value <= PETSC_MAX_INT, "%s %s is too large: the most is %lld", name, text, (long long)PETSC_MAX_INT);
    extent[(*count)++] = (PetscInt)value;
    next = *end ? end + 1 : NULL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadLattice(FPLattice *lattice)
{
  PetscFunctionBeginUser;
  *lattice = (FPLattice){.disorder = 1e-3};
  PetscCall(OptionGetExtents("-lattice", lattice->extent, &lattice->dimensions));
  PetscCall(FPOptionsGetReal(WORLD, "-disorder", &lattice->disorder, NULL));
  PetscCall(FPOptionsGetInt(WORLD, "-seed", &lattice->seed, NULL));
  PetscCall(FPOptionsGetBool(WORLD, "-hopping_disorder", &lattice->hopping_disorder, NULL));
  PetscCall(FPOptionsGetReal(WORLD, "-stagger", &lattice->stagger, NULL));
  PetscCall(FPOptionsGetReal(WORLD, "-flux", &lattice->flux, NULL));
  PetscCall(FPOptionsGetBool(WORLD, "-open", &lattice->open, NULL));
  for (const char *const *name = lattice_only_options; *name && !lattice->dimensions; name++) {
    PetscBool given;
    PetscCall(PetscOptionsHasName(NULL, NULL, *name, &given));
    Require(!given, "%s only applies to -lattice: leave it out", *name);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode InputReadOptions(Input *input)
{
  PetscFunctionBeginUser;
  PetscInt supercell_extents;
  *input = (Input){0};
  PetscCall(FPOptionsGetText(WORLD, "-lattice", &input->lattice_text, NULL));
  PetscCall(FPOptionsGetText(WORLD, "-hamiltonian", &input->hamiltonian, NULL));
  PetscCall(FPOptionsGetText(WORLD, "-overlap", &input->overlap, NULL));
  Require(input->lattice_text || input->hamiltonian, "there is no matrix: give -lattice or -hamiltonian");
  Require(!input->lattice_text || !input->hamiltonian, "-lattice and -hamiltonian are both given: keep only one");
  PetscCall(ReadLattice(&input->lattice));
  PetscCall(OptionGetExtents("-supercell", input->extents, &supercell_extents));
  Require(!supercell_extents || input->hamiltonian, "-supercell only applies to a Wannier90 file: leave it out");
  if (supercell_extents) input->supercell = input->extents;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode InputLoad(Input *input, FPSolver solver)
{
  PetscFunctionBeginUser;
  if (input->hamiltonian)
    PetscCall(FPMatrixLoad(WORLD, input->hamiltonian, input->supercell, &input->H, &input->format));
  else
    PetscCall(FPLatticeCreateHamiltonian(WORLD, &input->lattice, &input->H));
  if (input->overlap) {
    PetscInt h_rows, s_rows;
    PetscCall(FPMatrixLoad(WORLD, input->overlap, input->supercell, &input->S, NULL));
    PetscCall(MatGetSize(input->H, &h_rows, NULL));
    PetscCall(MatGetSize(input->S, &s_rows, NULL));
    Require(h_rows == s_rows, "the overlap %s has %lld rows and the Hamiltonian %s has %lld: their sizes must be equal",
            input->overlap, (long long)s_rows, input->hamiltonian ? input->hamiltonian : input->lattice_text,
            (long long)h_rows);
  }
  PetscCall(FPSolverSetOperators(solver, input->H, input->S));
  if (input->format == FP_FORMAT_WANNIER90) PetscCall(FPSolverSetUnits(solver, FP_UNITS_EV));
  PetscCall(FPSolverSetFromOptions(solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode InputDestroy(Input *input)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&input->H));
  PetscCall(MatDestroy(&input->S));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Files that do not exist yet are the same if their folders and names are. */
static bool SameFile(const char *a, const char *b)
{
  const char *path[2] = {a, b}, *name[2];
  struct stat file[2], folder[2];
  bool exists[2];
  for (int i = 0; i < 2; i++) {
    char parent[PETSC_MAX_PATH_LEN];
    const char *slash = strrchr(path[i], '/');
    name[i] = slash ? slash + 1 : path[i];
    snprintf(parent, sizeof parent, "%.*s.", (int)(name[i] - path[i]), path[i]);
    exists[i] = stat(path[i], &file[i]) == 0;
    if (stat(parent, &folder[i])) return false;
  }
  if (exists[0] && exists[1])
    return S_ISREG(file[0].st_mode) && file[0].st_dev == file[1].st_dev && file[0].st_ino == file[1].st_ino;
  return folder[0].st_dev == folder[1].st_dev && folder[0].st_ino == folder[1].st_ino && strcmp(name[0], name[1]) == 0;
}

PetscErrorCode OutputGetPath(const Command *command, const char *name, const char **path)
{
  PetscFunctionBeginUser;
  *path = NULL;
  PetscCall(FPOptionsGetText(WORLD, name, path, NULL));
  if (!*path) PetscFunctionReturn(PETSC_SUCCESS);
  for (int t = 0; t < MOST_TABLES && command->tables[t]; t++) {
    for (const Option *option = command->tables[t]; option->name; option++) {
      const char *other = NULL;
      if (!option->value || strcmp(option->value, "FILE") != 0 || strcmp(option->name, name) == 0) continue;
      PetscCall(FPOptionsGetText(WORLD, option->name, &other, NULL));
      int same = other && SameFile(*path, other);
      PetscCallMPI(MPI_Bcast(&same, 1, MPI_INT, 0, WORLD));
      Require(!same, "%s and %s both name %s, and one would overwrite the other: choose another name", name,
              option->name, *path);
    }
  }
  PetscCall(FPOutputCheck(WORLD, *path));
  PetscFunctionReturn(PETSC_SUCCESS);
}
