/* How reading and writing divide among ranks. Loads H and S, and saves H under each further name. Prints the wall time
 * of each step, and the megabytes above an idle rank's that the fullest rank took at its peak and then kept. */
#include "core/compat.h"

#include <fermipole/fermipole.h>

static double Megabytes(const char *key)
{
  char line[256];
  double kilobytes = NAN;
  FILE *file = fopen("/proc/self/status", "r");
  while (file && fgets(line, sizeof line, file))
    if (strncmp(line, key, strlen(key)) == 0) kilobytes = strtod(line + strlen(key), NULL);
  if (file) fclose(file);
  return kilobytes * 1024 / 1e6;
}

static PetscErrorCode Report(const char *step, double start, double idle)
{
  PetscFunctionBeginUser;
  double cost[] = {MPI_Wtime() - start, Megabytes("VmHWM:") - idle, Megabytes("VmRSS:") - idle};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, cost, 3, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s: %.3f s, peak %.1f MB, kept %.1f MB\n", step, cost[0], cost[1], cost[2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  FPSystem *system;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCheck(argc >= 3, PETSC_COMM_WORLD, FP_ERR_INPUT, "Usage: %s H S [OUTPUT...]", argv[0]);
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  const double idle = Megabytes("VmRSS:");
  double start = MPI_Wtime();
  PetscCall(
      FPSystemLoad(PETSC_COMM_WORLD, (const char *[]){"hamiltonian", argv[1], "overlap", argv[2], NULL}, &system));
  PetscCall(Report("reading", start, idle));
  for (int i = 3; i < argc; i++) {
    start = MPI_Wtime();
    PetscCall(FPMatrixSave(system->H[0], argv[i], FP_FORMAT_AUTO));
    PetscCall(Report(argv[i], start, idle));
  }
  PetscCall(FPSystemDestroy(&system));
  PetscCall(PetscFinalize());
  return 0;
}
