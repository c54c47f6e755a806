/* Sizes that cannot fit are refused from the header alone, under a cap on memory that allocating for them would hit. */
#include "io/files.h"

#include <sys/resource.h>
#include <unistd.h>

static double PeakMegabytes(void)
{
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  return (double)usage.ru_maxrss / 1024;
}

static void OversizedInputIsRefusedUnderACap(void **state)
{
  (void)state;
  PutText("lying.mtx", "%%MatrixMarket matrix coordinate real general\n1000 1000 2000000000\n1 1 1\n");
  PutText("tall.mtx", "%%MatrixMarket matrix coordinate real general\n2000000000 2000000000 1\n1 1 1\n");
  PutText("cell_hr.dat", "comment\n1\n1\n1\n0 0 0 1 1 1 0\n");
  /* A file with holes, long enough to hold what it promises: more than 2^31 entries. */
  PutText("long.mtx", "%%MatrixMarket matrix coordinate real general\n100000 100000 2200000000\n");
  if (IsRoot()) assert_int_equal(truncate("long.mtx", (off_t)14e9), 0);

  struct rlimit unlimited;
  getrlimit(RLIMIT_AS, &unlimited);
  const rlim_t used = strtoull(GetText("/proc/self/statm"), NULL, 10) * (rlim_t)sysconf(_SC_PAGESIZE);
  assert_int_equal(setrlimit(RLIMIT_AS, &(struct rlimit){used + (200 << 20), unlimited.rlim_max}), 0);
  const double peak = PeakMegabytes();

  Mat A;
  AssertNotLoaded("lying.mtx", FP_ERR_INPUT, "promises more than the file holds");
  AssertNotLoaded("tall.mtx", FP_ERR_MEMORY, "GB of memory");
  AssertNotLoaded("long.mtx", FP_ERR_MEMORY, "GB of memory");
  assert_refused(FPMatrixLoad(PETSC_COMM_WORLD, "cell_hr.dat", (PetscInt[]){500, 500, 500}, &A, NULL), FP_ERR_MEMORY,
                 "The supercell needs");
  FPLattice lattice = {.dimensions = 2, .extent = {4096, 4096}};
  assert_refused(FPLatticeCreateHamiltonian(PETSC_COMM_WORLD, &lattice, &A), FP_ERR_MEMORY, "The lattice needs");
  lattice.extent[1] = 512; /* H alone would fit */
  assert_refused(FPLatticeCreateHamiltonian(PETSC_COMM_WORLD, &lattice, &A), FP_ERR_MEMORY, "The lattice needs");
  assert_at_most(PeakMegabytes() - peak, 20);

  lattice.extent[1] = 16;
  assert_ok(FPLatticeCreateHamiltonian(PETSC_COMM_WORLD, &lattice, &A));
  assert_ok(MatDestroy(&A));
  setrlimit(RLIMIT_AS, &unlimited);
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {SCRATCH_TEST(OversizedInputIsRefusedUnderACap)};
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
