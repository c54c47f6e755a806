/* Times FPMatrixLoad on one file. Prints the processor seconds of the busiest rank, which other jobs on the machine
 * hardly change, and the megabytes by which the fullest rank's peak grew. */
#include <fermipole/io.h>
#include <sys/resource.h>
#include <time.h>

static double PeakMegabytes(void)
{
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  return (double)usage.ru_maxrss * 1024 / 1e6;
}

int main(int argc, char **argv)
{
  Mat A;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCheck(argc == 2, PETSC_COMM_WORLD, FP_ERR_INPUT, "Usage: %s FILE", argv[0]);
  const double peak = PeakMegabytes(), start = (double)clock();
  PetscCall(FPMatrixLoad(PETSC_COMM_WORLD, argv[1], NULL, &A, NULL));
  double cost[] = {((double)clock() - start) / CLOCKS_PER_SEC, PeakMegabytes() - peak};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, cost, 2, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%f %f\n", cost[0], cost[1]));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFinalize());
  return 0;
}
