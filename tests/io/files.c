#include "io/files.h"

#include <dirent.h>
#include <unistd.h>
#include <zlib.h>

static char folder[64];

bool IsRoot(void)
{
  int rank;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  return rank == 0;
}

int EnterScratch(void **state)
{
  (void)state;
  snprintf(folder, sizeof folder, "scratch-XXXXXX");
  if (IsRoot()) assert_non_null(mkdtemp(folder));
  MPI_Bcast(folder, sizeof folder, MPI_CHAR, 0, PETSC_COMM_WORLD);
  return chdir(folder);
}

int LeaveScratch(void **state)
{
  (void)state;
  assert_int_equal(chdir(".."), 0);
  MPI_Barrier(PETSC_COMM_WORLD);
  return IsRoot() ? (int)PetscRMTree(folder) : 0;
}

void PutGzip(const char *path, const char *mode, const void *bytes, size_t count)
{
  MPI_Barrier(PETSC_COMM_WORLD);
  if (IsRoot()) {
    gzFile file = gzopen(path, mode);
    assert_int_equal(gzwrite(file, bytes, (unsigned)count), count);
    assert_int_equal(gzclose(file), Z_OK);
  }
  MPI_Barrier(PETSC_COMM_WORLD);
}

void PutBytes(const char *path, const void *bytes, size_t count)
{
  PutGzip(path, "wT", bytes, count);
}

void PutText(const char *path, const char *text)
{
  PutBytes(path, text, strlen(text));
}

const char *GetText(const char *path)
{
  static char text[1 << 14];
  FILE *file = fopen(path, "rb");
  assert_non_null(file);
  text[fread(text, 1, sizeof text - 1, file)] = '\0';
  fclose(file);
  return text;
}

int CountFiles(void)
{
  int count = -2; /* . and .. */
  DIR *directory = opendir(".");
  while (readdir(directory)) count++;
  closedir(directory);
  MPI_Barrier(PETSC_COMM_WORLD);
  return count;
}

void Gather(Mat A, Dense *dense)
{
  PetscInt first, end;
  memset(dense, 0, sizeof *dense);
  assert_ok(MatGetSize(A, &dense->n, NULL));
  assert_true(dense->n <= DENSE_MOST);
  assert_ok(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++)
    for (PetscInt j = 0; j < dense->n; j++) assert_ok(MatGetValue(A, i, j, &dense->at[i][j]));
  MPI_Allreduce(MPI_IN_PLACE, dense->at, 2 * DENSE_MOST * DENSE_MOST, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD);
}

void AssertLoads(const char *path, const PetscInt *supercell, FPFormat format, const Dense *expected, double tolerance)
{
  Mat A;
  FPFormat found;
  Dense dense;
  assert_ok(FPMatrixLoad(PETSC_COMM_WORLD, path, supercell, &A, &found));
  assert_int_equal(found, format);
  Gather(A, &dense);
  assert_ok(MatDestroy(&A));
  assert_int_equal(dense.n, expected->n);
  for (PetscInt i = 0; i < dense.n; i++)
    for (PetscInt j = 0; j < dense.n; j++) assert_at_most(cabs(dense.at[i][j] - expected->at[i][j]), tolerance);
}

void AssertNotLoaded(const char *path, PetscErrorCode code, const char *message)
{
  Mat A;
  assert_refused(FPMatrixLoad(PETSC_COMM_WORLD, path, NULL, &A, NULL), code, message);
  assert_non_null(strstr(LastErrorMessage(), path));
  assert_null(A);
}
