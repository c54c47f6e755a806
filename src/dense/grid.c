#include "dense/grid.h"

#include "core/large_array.h"
#include "dense/routines.h"

/* The most ranks that make a nearly square grid on which every rank has two blocks each way. */
DenseShape DenseShapeChoose(int n, int channels, int ranks)
{
  const int groups = PetscMin(channels, ranks), longest = PetscMax(n / (2 * DENSE_BLOCK), 1);
  DenseShape shape = {groups, ranks / groups, 1, 1};
  for (int rows = 1; rows * rows <= shape.stride && rows <= longest; rows++) {
    const int columns = PetscMin(PetscMin(shape.stride / rows, 2 * rows + 1), longest);
    if (rows * columns >= shape.rows * shape.columns) shape.rows = rows, shape.columns = columns;
  }
  return shape;
}

PetscErrorCode DenseGridCreate(MPI_Comm comm, int n, int channels, int width, DenseGrid *grid)
{
  PetscFunctionBeginUser;
  int rank, ranks;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  const DenseShape shape = DenseShapeChoose(n, channels, ranks);
  const int group = rank / shape.stride, place = rank % shape.stride;
  const bool member = group < shape.groups && place < shape.rows * shape.columns;
  *grid = (DenseGrid){shape, n, width, -1, MPI_COMM_NULL, 0, place / shape.columns, place % shape.columns};
  PetscCallMPI(MPI_Comm_split(comm, member ? group : MPI_UNDEFINED, rank, &grid->comm));
  if (!member) PetscFunctionReturn(PETSC_SUCCESS);
  grid->group = group;
  const int handle = grid->context = Csys2blacs_handle(grid->comm);
  Cblacs_gridinit(&grid->context, "Row", shape.rows, shape.columns);
  Cfree_blacs_system_handle(handle);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DenseGridDestroy(DenseGrid *grid)
{
  PetscFunctionBeginUser;
  if (!grid->n || grid->group < 0) PetscFunctionReturn(PETSC_SUCCESS);
  Cblacs_gridexit(grid->context);
  PetscCallMPI(MPI_Comm_free(&grid->comm));
  *grid = (DenseGrid){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DenseMatrixCreate(const DenseGrid *grid, int columns, DenseMatrix *matrix)
{
  PetscFunctionBeginUser;
  const int rows = DenseLocalCount(grid->n, grid->row, grid->shape.rows);
  *matrix = (DenseMatrix){.grid = grid,
                          .columns = columns,
                          .local_rows = rows,
                          .local_columns = DenseLocalCount(columns, grid->column, grid->shape.columns),
                          .descriptor = {1, grid->context, grid->n, columns, DENSE_BLOCK, DENSE_BLOCK, 0, 0, rows}};
  PetscCall(PetscMalloc1(DenseDoubles(matrix) + 1, &matrix->values));
  LargeArrayAdvise(matrix->values, DenseDoubles(matrix) * sizeof(double));
  PetscCall(PetscArrayzero(matrix->values, DenseDoubles(matrix)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DenseMatrixDestroy(DenseMatrix *matrix)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(matrix->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

double *DenseDiagonal(const DenseMatrix *matrix, int row)
{
  const DenseGrid *grid = matrix->grid;
  const int index = DenseGlobalRow(grid, row);
  if (index / DENSE_BLOCK % grid->shape.columns != grid->column) return NULL;
  return DenseAt(matrix, row, DenseLocalCount(index, grid->column, grid->shape.columns));
}

void DenseScaleColumns(DenseMatrix *matrix, int count, const double factor[])
{
  const DenseGrid *grid = matrix->grid;
  for (int j = 0; j < DenseLocalCount(count, grid->column, grid->shape.columns); j++) {
    double *column = DenseAt(matrix, 0, j);
    const double scale = factor[DenseGlobalColumn(grid, j)];
    for (int i = 0; i < matrix->local_rows * grid->width; i++) column[i] *= scale;
  }
}
