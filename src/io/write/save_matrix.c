/* FPMatrixSave: chooses the format and gathers the counts that headers need. */
#include "io/write/writers.h"

#include <fermipole/io.h>

static PetscErrorCode Survey(MPI_Comm comm, MatrixContent *content)
{
  PetscFunctionBeginUser;
  int64_t own = 0;
  PetscCall(MatGetSize(content->matrix, &content->n, NULL));
  PetscCall(MatGetOwnershipRange(content->matrix, &content->first, &content->end));
  for (PetscInt i = content->first; i < content->end; i++) {
    Row row;
    PetscCall(MatGetRow(content->matrix, i, &row.count, NULL, &row.values));
    own += row.count;
    for (PetscInt k = 0; k < row.count; k++) content->is_complex |= PetscImaginaryPart(row.values[k]) != 0;
    PetscCall(MatRestoreRow(content->matrix, i, &row.count, NULL, &row.values));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &content->is_complex, 1, MPI_C_BOOL, MPI_LOR, comm));
  PetscCallMPI(MPI_Allreduce(&own, &content->entries, 1, MPI_INT64_T, MPI_SUM, comm));
  PetscCallMPI(MPI_Scan(&own, &content->entries_before, 1, MPI_INT64_T, MPI_SUM, comm));
  content->entries_before -= own;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Save(Mat A, const char *path, OutputWriter writer)
{
  PetscFunctionBeginUser;
  const MPI_Comm comm = PetscObjectComm((PetscObject)A);
  MatrixContent content = {.matrix = A};
  PetscCall(Survey(comm, &content));
  PetscCall(OutputSave(comm, path, writer, &content));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static FPFormat FormatOfName(const char *path)
{
  if (PathHasExtension(path, ".npz")) return FP_FORMAT_NPZ;
  if (PathHasExtension(path, ".h5") || PathHasExtension(path, ".hdf5")) return FP_FORMAT_HDF5;
  if (PathHasExtension(path, ".csc")) return FP_FORMAT_ELSI;
  if (PathHasExtension(path, ".petsc") || PathHasExtension(path, ".bin")) return FP_FORMAT_PETSC;
  return FP_FORMAT_MATRIX_MARKET;
}

PetscErrorCode FPMatrixSave(Mat A, const char *path, FPFormat format)
{
  PetscFunctionBeginUser;
  PetscCheck(A && path, PETSC_COMM_SELF, FP_ERR_INPUT, "Writing a matrix needs the matrix and a file name");
  const MPI_Comm comm = PetscObjectComm((PetscObject)A);
  PetscInt rows, columns;
  PetscCall(MatGetSize(A, &rows, &columns));
  PetscCheck(rows == columns, comm, FP_ERR_INPUT, "%s: only square matrices are written", path);
  static const OutputWriter writers[] = {[FP_FORMAT_MATRIX_MARKET] = WriteMatrixMarket,
                                         [FP_FORMAT_ELSI] = WriteElsi,
                                         [FP_FORMAT_PETSC] = WritePetscBinary,
                                         [FP_FORMAT_NPZ] = WriteNpz,
                                         [FP_FORMAT_HDF5] = WriteMatrixHdf5};
  if (format == FP_FORMAT_AUTO) {
    PetscCall(FPOutputCheckExtension(comm, path, FP_OUTPUT_MATRIX));
    format = FormatOfName(path);
  }
  PetscCheck((size_t)format < sizeof writers / sizeof *writers && writers[format], comm, FP_ERR_INPUT,
             "%s: this format is only read. Write Matrix Market, SciPy, HDF5, ELSI or PETSc binary", path);
  if (format != FP_FORMAT_ELSI) {
    PetscCall(Save(A, path, writers[format]));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  Mat transpose;
  PetscCall(MatTranspose(A, MAT_INITIAL_MATRIX, &transpose));
  const PetscErrorCode status = Save(transpose, path, WriteElsi);
  PetscCall(MatDestroy(&transpose));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
