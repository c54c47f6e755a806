/* Times FPMatrixLoad on one file. Prints the processor seconds of the busiest rank, the megabytes by which the fullest
 * rank's peak grew, and the seconds in which one rank parses the file when it keeps nothing. */
#include "io/detect/format_table.h"

#include <sys/resource.h>
#include <time.h>

static double PeakMegabytes(void)
{
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  return (double)usage.ru_maxrss * 1024 / 1e6;
}

static bool IgnoreSize(Sink *sink, int64_t n, double entries)
{
  (void)sink, (void)n, (void)entries;
  return true;
}

static bool IgnoreEntry(Sink *sink, const FileEntry *entry)
{
  (void)sink, (void)entry;
  return true;
}

static double ParsingSeconds(const char *path)
{
  const double start = (double)clock();
  Fault fault = {0};
  Source source;
  FPFormat format;
  if (SourceOpen(&source, path, &fault) && DetectFormat(&source, &format))
    ReadEntries(&source, format, &(Sink){.begin = IgnoreSize, .add = IgnoreEntry});
  SourceClose(&source);
  return fault.code ? NAN : ((double)clock() - start) / CLOCKS_PER_SEC;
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
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%f %f %f\n", cost[0], cost[1], ParsingSeconds(argv[1])));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFinalize());
  return 0;
}
