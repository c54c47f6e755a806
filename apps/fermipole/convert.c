/* fermipole convert: rewrites a matrix in another format. Its notes go to standard error, so OUT may be /dev/stdout. */
#include "input.h"

#include <sys/stat.h>

static const Option convert_options[] = {
    {"-format", "NAME", "mtx, npz, h5, elsi or petsc (default: from OUT's extension; else mtx)"},
    {"-part", "NAME", "of a file that holds several: hamiltonian (default), down or overlap"},
    {"-supercell", "AxBxC", "periodic supercell of a file with lattice vectors"},
    {"-wsvec", "FILE", "Wannier90's _wsvec.dat, or none (default: beside the model)"},
    {"-cp2k_log", "FILE", "CP2K's output, which lists the cells of its _R_ files (default: beside them)"},
    {"-k_point", "K", "which of a file's k points"},
    {"-step", "N", "which of a file's ionic steps (default: the last)"},
    {NULL, NULL, NULL},
};

static PetscErrorCode CheckOutput(const char *in, const char *out)
{
  PetscFunctionBeginUser;
  struct stat source, target;
  int same = stat(in, &source) == 0 && stat(out, &target) == 0 && S_ISREG(source.st_mode) &&
             source.st_dev == target.st_dev && source.st_ino == target.st_ino;
  PetscCallMPI(MPI_Bcast(&same, 1, MPI_INT, 0, WORLD));
  Require(!same, "%s and %s are the same file, and the original would be lost: choose another name", in, out);
  PetscCall(OutputCheckPath(&convert_command, "OUT", out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Convert(const char *const operands[])
{
  PetscFunctionBeginUser;
  static const char *const names[] = {"auto", "mtx", "npz", "h5", "elsi", "petsc", NULL};
  static const FPFormat formats[] = {FP_FORMAT_AUTO, FP_FORMAT_MATRIX_MARKET, FP_FORMAT_NPZ,
                                     FP_FORMAT_HDF5, FP_FORMAT_ELSI,          FP_FORMAT_PETSC};
  static const char *const choices[] = {"-part", "-supercell", "-wsvec", "-cp2k_log", "-k_point", "-step", NULL};
  const char *settings[2 + 2 * sizeof choices / sizeof *choices] = {"matrix", operands[0]};
  PetscInt format = 0;
  FPSystem *system;
  PetscCall(FPOptionsGetChoice(WORLD, "-format", names, &format, NULL));
  PetscCall(OptionsGetSettings(choices, settings + 2));
  PetscCall(CheckOutput(operands[0], operands[1]));
  if (formats[format] == FP_FORMAT_AUTO) PetscCall(FPOutputCheckExtension(WORLD, operands[1], FP_OUTPUT_MATRIX));
  PetscCall(FPSystemLoad(WORLD, settings, &system));
  PetscCall(FPMatrixSave(system->H[0], operands[1], formats[format]));
  const bool plain = !system->has_units && !strchr(system->notes, '\n')[1];
  if (!plain) PetscCall(PetscFPrintf(WORLD, stderr, "%s", system->notes));
  PetscCall(FPSystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Command convert_command = {
    .name = "convert",
    .synopsis = "IN OUT [OPTIONS]",
    .summary = "Rewrite a matrix in another format",
    .operands = 2,
    .tables = {convert_options},
    .Run = Convert,
};
