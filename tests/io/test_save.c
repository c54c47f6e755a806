/* What is written, and where: round trips, links, devices and a full disk. */
#include "io/files.h"
#include "io/write/decimal.h"

#include <errno.h>
#include <fcntl.h>
#include <hdf5.h>
#include <locale.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

/* Refuses the lock for writing, as some parallel file systems do. HDF5 calls this instead of the C library's. */
__attribute__((visibility("default"))) int flock(int descriptor, int operation)
{
  (void)descriptor;
  errno = ENOLCK;
  const int exclusive = 2;
  return operation & exclusive ? -1 : 0;
}

/* Unsymmetric, and when wide enough several buffers and batches long on every rank. */
static Mat CreateMatrix(PetscInt width, double flux)
{
  Mat A;
  Vec scale;
  const FPLattice lattice = {
      .dimensions = 2, .extent = {width, width}, .disorder = 1, .flux = flux, .open = PETSC_TRUE};
  assert_ok(FPLatticeCreateHamiltonian(PETSC_COMM_WORLD, &lattice, &A));
  assert_ok(MatCreateVecs(A, NULL, &scale));
  assert_ok(MatGetDiagonal(A, scale));
  assert_ok(MatDiagonalScale(A, scale, NULL));
  assert_ok(VecDestroy(&scale));
  return A;
}

static double DensityAt(PetscInt site)
{
  return (site + 1) / 3.0;
}

static Vec CreateDensity(PetscInt n)
{
  Vec density;
  PetscInt first, end;
  assert_ok(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, n, &density));
  assert_ok(VecGetOwnershipRange(density, &first, &end));
  for (PetscInt i = first; i < end; i++) assert_ok(VecSetValue(density, i, DensityAt(i), INSERT_VALUES));
  assert_ok(VecAssemblyBegin(density));
  assert_ok(VecAssemblyEnd(density));
  return density;
}

static void AssertSameAndDestroy(Mat A, Mat *copy)
{
  PetscReal difference;
  assert_ok(MatAXPY(*copy, -1, A, DIFFERENT_NONZERO_PATTERN));
  assert_ok(MatNorm(*copy, NORM_INFINITY, &difference));
  assert_at_most(difference, 0);
  assert_ok(MatDestroy(copy));
}

static void AssertRoundTrip(Mat A, const char *path, FPFormat format)
{
  Mat copy;
  FPFormat found;
  assert_ok(FPMatrixSave(A, path, FP_FORMAT_AUTO));
  assert_ok(FPMatrixLoad(PETSC_COMM_WORLD, path, NULL, &copy, &found));
  assert_int_equal(found, format);
  AssertSameAndDestroy(A, &copy);
}

static void MatricesComeBackExactly(void **state)
{
  (void)state;
  const PetscInt widths[] = {1, 5, 120};
  for (int c = 0; c < 3; c++) {
    Mat A = CreateMatrix(widths[c], c == 2 ? 0.1 : 0);
    AssertRoundTrip(A, "a.mtx", FP_FORMAT_MATRIX_MARKET);
    assert_non_null(strstr(GetText("a.mtx"), c == 2 ? "coordinate complex general" : "coordinate real general"));
    AssertRoundTrip(A, "a.CSC.gz", FP_FORMAT_ELSI);
    assert_memory_equal(GetText("a.CSC.gz"), "\x1f\x8b", 2);
    AssertRoundTrip(A, "a.petsc", FP_FORMAT_PETSC);
    assert_refused(FPMatrixSave(A, "a", FP_FORMAT_WANNIER90), FP_ERR_INPUT, "only read");
    assert_ok(MatDestroy(&A));
  }
  assert_int_equal(CountFiles(), 3);
}

static void PetscAgreesOnItsFormat(void **state)
{
  (void)state;
  Mat A = CreateMatrix(4, 0.1), copy;
  PetscViewer viewer;
  assert_ok(FPMatrixSave(A, "ours", FP_FORMAT_PETSC));
  assert_ok(PetscViewerBinaryOpen(PETSC_COMM_WORLD, "ours", FILE_MODE_READ, &viewer));
  assert_ok(MatCreate(PETSC_COMM_WORLD, &copy));
  assert_ok(MatLoad(copy, viewer));
  assert_ok(PetscViewerDestroy(&viewer));
  AssertSameAndDestroy(A, &copy);

  assert_ok(PetscViewerBinaryOpen(PETSC_COMM_WORLD, "theirs", FILE_MODE_WRITE, &viewer));
  assert_ok(MatView(A, viewer));
  assert_ok(PetscViewerDestroy(&viewer));
  assert_ok(FPMatrixLoad(PETSC_COMM_WORLD, "theirs", NULL, &copy, NULL));
  AssertSameAndDestroy(A, &copy);
  assert_ok(MatDestroy(&A));
}

/* The six values follow `before`, and `after` follows them. */
static void AssertDensityText(const char *path, const char *before, const char *after)
{
  char *next = strstr(GetText(path), before);
  assert_non_null(next);
  next += strlen(before);
  for (PetscInt i = 0; i < 6; i++) assert_true(strtod(next, &next) == DensityAt(i));
  assert_string_equal(next, after);
}

static void DensitiesAreWrittenInOrder(void **state)
{
  (void)state;
  Vec density = CreateDensity(6);
  const FPLattice lattice = {.dimensions = 2, .extent = {3, 2}}, other = {.dimensions = 1, .extent = {5}};
  assert_ok(FPDensitySave(density, "d.txt", NULL));
  AssertDensityText("d.txt", "orbitals\n", "\n");
  assert_ok(FPDensitySave(density, "d.vtk", &lattice));
  assert_non_null(strstr(GetText("d.vtk"), "DIMENSIONS 3 2 1\n"));
  AssertDensityText("d.vtk", "LOOKUP_TABLE default\n", "\n");
  assert_ok(FPDensitySave(density, "d.vti", &lattice));
  assert_non_null(strstr(GetText("d.vti"), "WholeExtent=\"0 2 0 1 0 0\""));
  AssertDensityText("d.vti", "\"ascii\">", "\n</DataArray>\n</PointData>\n</Piece>\n</ImageData>\n</VTKFile>\n");
  assert_refused(FPDensityOutputCheck(PETSC_COMM_WORLD, "e.vtk", NULL), FP_ERR_INPUT, "needs a lattice");
  assert_refused(FPDensitySave(density, "e.vtk", &other), FP_ERR_INPUT, "5 sites");
  assert_ok(VecDestroy(&density));
}

static void Hdf5HoldsTheDensity(void **state)
{
  (void)state;
  enum { SITES = 200 * 150 };
  static double values[SITES];
  int extent[3];
  Vec density = CreateDensity(SITES);
  assert_ok(FPDensitySave(density, "d.h5", &(FPLattice){.dimensions = 2, .extent = {200, 150}}));
  assert_ok(VecDestroy(&density));
  const hid_t file = H5Fopen("d.h5", H5F_ACC_RDONLY, H5P_DEFAULT), dataset = H5Dopen2(file, "density", H5P_DEFAULT);
  const hid_t attribute = H5Aopen(dataset, "lattice", H5P_DEFAULT);
  assert_true(H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0);
  assert_true(H5Aread(attribute, H5T_NATIVE_INT, extent) >= 0);
  for (PetscInt i = 0; i < SITES; i++) assert_true(values[i] == DensityAt(i));
  assert_true(extent[0] == 200 && extent[1] == 150 && extent[2] == 1);
  H5Aclose(attribute);
  H5Dclose(dataset);
  H5Fclose(file);
}

/* A limit on the size of files fails a write just as a full disk does. */
static void AFullDiskLeavesEarlierFilesWhole(void **state)
{
  (void)state;
  const char *paths[] = {"a.mtx", "a.csc", "a.petsc.gz", "d.txt", "d.h5"};
  Mat A = CreateMatrix(60, 0);
  Vec density = CreateDensity(30000);
  struct rlimit unlimited;
  getrlimit(RLIMIT_FSIZE, &unlimited);
  signal(SIGXFSZ, SIG_IGN);
  for (int i = 0; i < 5; i++) {
    PutText(paths[i], "earlier");
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){20000, unlimited.rlim_max});
    const PetscErrorCode status =
        paths[i][0] == 'a' ? FPMatrixSave(A, paths[i], FP_FORMAT_AUTO) : FPDensitySave(density, paths[i], NULL);
    setrlimit(RLIMIT_FSIZE, &unlimited);
    assert_refused(status, FP_ERR_DISK, paths[i]);
    assert_string_equal(GetText(paths[i]), "earlier");
    assert_int_equal(CountFiles(), i + 1);
  }
  assert_ok(MatDestroy(&A));
  assert_ok(VecDestroy(&density));
}

static void AssertSameBytes(const char *path, const char *other_path)
{
  FILE *file = fopen(path, "rb"), *other = fopen(other_path, "rb");
  assert_true(file && other);
  static char bytes[2][1 << 16];
  for (size_t count = 1; count && IsRoot();) {
    count = fread(bytes[0], 1, sizeof *bytes, file);
    assert_int_equal(fread(bytes[1], 1, sizeof *bytes, other), count);
    if (memcmp(bytes[0], bytes[1], count) != 0) fail_msg("%s differs from %s", path, other_path);
  }
  fclose(file), fclose(other);
}

/* Each is over 1 MB, which all ranks write; but not where they see other folders, or through gzip. */
static void FilesDoNotDependOnTheRanks(void **state)
{
  (void)state;
  const char *endings[] = {"mtx", "npz", "h5", "csc", "petsc", "petsc.gz", "d.h5", "d.txt"};
  Mat A = CreateMatrix(110, 0.1), whole;
  Vec density = CreateDensity(140000), whole_density;
  VecScatter gather;
  int ranks;
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  assert_ok(MatCreateRedundantMatrix(A, ranks, PETSC_COMM_SELF, MAT_INITIAL_MATRIX, &whole));
  assert_ok(VecScatterCreateToZero(density, &gather, &whole_density));
  assert_ok(VecScatterBegin(gather, density, whole_density, INSERT_VALUES, SCATTER_FORWARD));
  assert_ok(VecScatterEnd(gather, density, whole_density, INSERT_VALUES, SCATTER_FORWARD));
  if (IsRoot()) assert_false(mkdir("elsewhere", 0777));
  for (size_t i = 0; ranks > 1 && i < sizeof endings / sizeof *endings; i++) {
    char path[3][32];
    for (int way = 0; way < 3; way++) {
      snprintf(path[way], sizeof path[way], "%d.%s", way, endings[i]);
      if (way == 2 && !IsRoot()) assert_false(chdir("elsewhere"));
      if (way > 0 || IsRoot())
        assert_ok(endings[i][0] == 'd' ? FPDensitySave(way ? density : whole_density, path[way], NULL)
                                       : FPMatrixSave(way ? A : whole, path[way], FP_FORMAT_AUTO));
      if (way == 2 && !IsRoot()) assert_false(chdir(".."));
      if (way > 0) AssertSameBytes(path[0], path[way]);
    }
  }
  MPI_Barrier(PETSC_COMM_WORLD);
  if (IsRoot()) assert_false(rmdir("elsewhere"));
  assert_ok(MatDestroy(&A) || MatDestroy(&whole) || VecScatterDestroy(&gather));
  assert_ok(VecDestroy(&density) || VecDestroy(&whole_density));
}

/* Only the last rank meets the limit, which shows too that it writes its own part. */
static void AFailureOnAnyRankLeavesTheEarlierFile(void **state)
{
  (void)state;
  int rank, ranks;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  Vec density = CreateDensity(140000);
  struct rlimit unlimited;
  getrlimit(RLIMIT_FSIZE, &unlimited);
  signal(SIGXFSZ, SIG_IGN);
  for (int i = 0; i < 2; i++) {
    const char *path = i ? "d.h5" : "d.txt";
    PutText(path, "earlier");
    if (rank == ranks - 1) setrlimit(RLIMIT_FSIZE, &(struct rlimit){1000000, unlimited.rlim_max});
    const PetscErrorCode status = FPDensitySave(density, path, NULL);
    setrlimit(RLIMIT_FSIZE, &unlimited);
    assert_refused(status, FP_ERR_DISK, path);
    assert_string_equal(GetText(path), "earlier");
    assert_int_equal(CountFiles(), i + 1);
  }
  assert_ok(VecDestroy(&density));
}

static void AssertPrinted(double value)
{
  char found[DECIMAL_ROOM], expected[DECIMAL_ROOM];
  *DecimalGeneral(found, value) = '\0';
  snprintf(expected, sizeof expected, "%.17g", value);
  assert_string_equal(found, expected);
  *DecimalScientific(found, value) = '\0';
  snprintf(expected, sizeof expected, "%.16e", value);
  assert_string_equal(found, expected);
}

/* Short binary fractions end in ties, and the neighbours of a power of ten round up to it or stop just short. */
static void NumbersAreThoseOfPrintf(void **state)
{
  (void)state;
  uint64_t seed = 5;
  const double special[] = {0, -0.0, INFINITY, NAN, 5e-324, 1.7e308};
  for (int i = 0; i < 6; i++) AssertPrinted(special[i]);
  for (int power = -20; power <= 20; power++)
    for (int i = 0; i < 3; i++) AssertPrinted(nextafter(pow(10, power), i * pow(10, power)));
  for (int i = 0; IsRoot() && i < 100000; i++) {
    const double significand = floor(ldexp(2 * RandomUniform(&seed) - 1, 1 + i % 53));
    AssertPrinted(ldexp(significand, (int)(130 * RandomUniform(&seed)) - 65 - i % 53));
  }
}

static mode_t ModeOf(const char *path)
{
  struct stat status;
  assert_int_equal(lstat(path, &status), 0);
  return status.st_mode;
}

static void LinksAndModesSurvive(void **state)
{
  (void)state;
  if (IsRoot()) assert_false(mkdir("in", 0777) || symlink("../target", "in/link") || symlink("loop", "loop"));
  assert_ok(FPTextSave(PETSC_COMM_WORLD, "in/link", "first"));
  if (IsRoot()) assert_int_equal(chmod("target", 0604), 0);
  assert_ok(FPTextSave(PETSC_COMM_WORLD, "in/link", "second"));
  assert_true(S_ISLNK(ModeOf("in/link")));
  assert_int_equal(ModeOf("target") & 0777, 0604);
  assert_string_equal(GetText("target"), "second");
  assert_refused(FPTextSave(PETSC_COMM_WORLD, "loop", "text"), FP_ERR_INPUT, "symbolic links");
}

static void PipesAndOpenStreamsAreWrittenInPlace(void **state)
{
  (void)state;
  if (!IsRoot()) return;
  char text[8] = "";
  assert_int_equal(mkfifo("pipe", 0600), 0);
  assert_ok(FPOutputCheck(PETSC_COMM_SELF, "pipe"));
  const int reader = open("pipe", O_RDONLY | O_NONBLOCK);
  assert_ok(FPTextSave(PETSC_COMM_SELF, "pipe", "piped"));
  assert_int_equal(read(reader, text, sizeof text - 1), 5);
  assert_string_equal(text, "piped");
  assert_true(S_ISFIFO(ModeOf("pipe")));
  close(reader);

  fflush(stdout);
  const int saved = dup(STDOUT_FILENO), log = open("log", O_WRONLY | O_CREAT, 0600);
  dup2(log, STDOUT_FILENO);
  printf("before ");
  const PetscErrorCode status = FPTextSave(PETSC_COMM_SELF, "/dev/fd/1", "saved");
  printf(" after");
  fflush(stdout);
  dup2(saved, STDOUT_FILENO);
  close(saved);
  close(log);
  assert_ok(status);
  assert_string_equal(GetText("log"), "before saved after");
}

static void CheckingAPathChangesNothing(void **state)
{
  (void)state;
  PutText("kept", "earlier");
  assert_ok(FPOutputCheck(PETSC_COMM_WORLD, "kept"));
  assert_ok(FPOutputCheck(PETSC_COMM_WORLD, "new"));
  assert_refused(FPOutputCheck(PETSC_COMM_WORLD, "absent/new"), FP_ERR_INPUT, "No such file");
  assert_refused(FPOutputCheck(PETSC_COMM_WORLD, "kept/new"), FP_ERR_INPUT, "Not a directory");
  assert_refused(FPOutputCheck(PETSC_COMM_WORLD, "."), FP_ERR_INPUT, "Is a directory");
  assert_refused(FPOutputCheck(PETSC_COMM_WORLD, ""), FP_ERR_INPUT, "empty");
  assert_string_equal(GetText("kept"), "earlier");
  assert_int_equal(CountFiles(), 1);
}

/* The build makes the locale where it can: see CMakeLists.txt. */
static void TheCallersLocaleDoesNotMatter(void **state)
{
  (void)state;
  setenv("LOCPATH", LOCALE_FOLDER, 1);
  if (!setlocale(LC_NUMERIC, "comma")) skip();
  Mat A = CreateMatrix(3, 0.1);
  AssertRoundTrip(A, "a.mtx", FP_FORMAT_MATRIX_MARKET);
  assert_null(strchr(GetText("a.mtx"), ','));
  assert_string_equal(localeconv()->decimal_point, ",");
  setlocale(LC_NUMERIC, "C");
  assert_ok(MatDestroy(&A));
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {SCRATCH_TEST(MatricesComeBackExactly),
                                     SCRATCH_TEST(PetscAgreesOnItsFormat),
                                     SCRATCH_TEST(DensitiesAreWrittenInOrder),
                                     SCRATCH_TEST(Hdf5HoldsTheDensity),
                                     SCRATCH_TEST(AFullDiskLeavesEarlierFilesWhole),
                                     SCRATCH_TEST(FilesDoNotDependOnTheRanks),
                                     SCRATCH_TEST(AFailureOnAnyRankLeavesTheEarlierFile),
                                     cmocka_unit_test(NumbersAreThoseOfPrintf),
                                     SCRATCH_TEST(LinksAndModesSurvive),
                                     SCRATCH_TEST(PipesAndOpenStreamsAreWrittenInPlace),
                                     SCRATCH_TEST(CheckingAPathChangesNothing),
                                     SCRATCH_TEST(TheCallersLocaleDoesNotMatter)};
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
