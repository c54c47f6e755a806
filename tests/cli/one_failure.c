/* The program's handling of an error that only some ranks meet. test_refusals.py runs this on four ranks. */
#include "failure.h"

static PetscErrorCode FailOnOddRanks(void)
{
  int rank;
  PetscCall(PetscInitializeNoArguments());
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCheck(rank % 2 == 0, PETSC_COMM_SELF, FP_ERR_MEMORY, "rank %d is out of memory", rank);
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  return PetscFinalize();
}

int main(int argc, char **argv)
{
  Failure failure = {0};
  MPI_Init(&argc, &argv);
  FailureWatch(&failure);
  const int status = FailureConclude(&failure, FailOnOddRanks());
  MPI_Finalize();
  return status;
}
