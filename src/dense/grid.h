/* Dense matrices in ScaLAPACK's layout, and the groups of ranks that hold them: one group for each channel, as far as
 * there are ranks. */
#pragma once

#include "core/compat.h"

#include <stdbool.h>

/* Group g is the ranks from g `stride` on, of which the first `rows` times `columns` form its grid. */
typedef struct {
  int groups, stride, rows, columns;
} DenseShape;

DenseShape DenseShapeChoose(int n, int channels, int ranks);

typedef struct {
  DenseShape shape;
  int n, width; /* doubles in a value */
  int group;    /* -1 on a rank that is in no grid, which has none of the rest */
  MPI_Comm comm;
  int context, row, column;
} DenseGrid;

/* Collective on `comm`. */
PetscErrorCode DenseGridCreate(MPI_Comm comm, int n, int channels, int width, DenseGrid *grid);
PetscErrorCode DenseGridDestroy(DenseGrid *grid);

/* n rows, stored by columns. */
typedef struct {
  const DenseGrid *grid;
  int columns, local_rows, local_columns;
  int descriptor[9];
  double *values;
} DenseMatrix;

/* Of zeros. */
PetscErrorCode DenseMatrixCreate(const DenseGrid *grid, int columns, DenseMatrix *matrix);
PetscErrorCode DenseMatrixDestroy(DenseMatrix *matrix);

static inline size_t DenseDoubles(const DenseMatrix *matrix)
{
  return (size_t)matrix->local_rows * matrix->local_columns * matrix->grid->width;
}

/* The entry in a local row and column. */
static inline double *DenseAt(const DenseMatrix *matrix, int row, int column)
{
  return matrix->values + ((size_t)column * matrix->local_rows + row) * matrix->grid->width;
}

enum { DENSE_BLOCK = 32 };

/* How many of the indices below `count` lie on one of so many processes. */
static inline int DenseLocalCount(int count, int process, int processes)
{
  const int rest = count % (DENSE_BLOCK * processes) - DENSE_BLOCK * process;
  return count / (DENSE_BLOCK * processes) * DENSE_BLOCK + PetscClipInterval(rest, 0, DENSE_BLOCK);
}

static inline int DenseGlobalIndex(int local, int process, int processes)
{
  return (local / DENSE_BLOCK * processes + process) * DENSE_BLOCK + local % DENSE_BLOCK;
}

static inline int DenseGlobalRow(const DenseGrid *grid, int local)
{
  return DenseGlobalIndex(local, grid->row, grid->shape.rows);
}

static inline int DenseGlobalColumn(const DenseGrid *grid, int local)
{
  return DenseGlobalIndex(local, grid->column, grid->shape.columns);
}

/* The diagonal entry of a local row of a square matrix, or NULL if another rank has it. */
double *DenseDiagonal(const DenseMatrix *matrix, int row);

/* Multiplies each of the first `count` columns by its factor. */
void DenseScaleColumns(DenseMatrix *matrix, int count, const double factor[]);
