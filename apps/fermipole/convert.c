/* fermipole convert: rewrites a matrix in another format. It prints nothing, so OUT may be /dev/stdout. */
#include "input.h"

#include <sys/stat.h>

static const Option convert_options[] = {
    {"-format", "NAME", "mtx, elsi or petsc (default: from OUT's extension .mtx, .csc or .petsc; else mtx)"},
    {"-supercell", "AxBxC", "periodic supercell of a Wannier90 file"},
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
  PetscCall(FPOutputCheck(WORLD, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Convert(const char *const operands[])
{
  PetscFunctionBeginUser;
  static const char *const names[] = {"auto", "mtx", "elsi", "petsc", NULL};
  static const FPFormat formats[] = {FP_FORMAT_AUTO, FP_FORMAT_MATRIX_MARKET, FP_FORMAT_ELSI, FP_FORMAT_PETSC};
  PetscInt choice = 0, supercell[3], extents;
  Mat A;
  PetscCall(FPOptionsGetChoice(WORLD, "-format", names, &choice, NULL));
  PetscCall(OptionGetExtents("-supercell", supercell, &extents));
  PetscCall(CheckOutput(operands[0], operands[1]));
  PetscCall(FPMatrixLoad(WORLD, operands[0], extents ? supercell : NULL, &A, NULL));
  PetscCall(FPMatrixSave(A, operands[1], formats[choice]));
  PetscCall(MatDestroy(&A));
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
