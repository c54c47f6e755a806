#include "job.h"

#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

double ProcessorSeconds(void)
{
  return (double)clock() / CLOCKS_PER_SEC;
}

void Report(const char *name, double value)
{
  printf("\"%s\": %.9e, ", name, value);
}

void Require(int holds, const char *message)
{
  if (holds) return;
  fprintf(stderr, "%s\n", message);
  exit(1);
}

void *Allocate(double bytes)
{
  void *memory = calloc((size_t)bytes + 1, 1);
  Require(memory != NULL, "out of memory");
  return memory;
}

static void *Read(FILE *file, size_t size, int count)
{
  void *values = Allocate((double)size * count);
  Require(fread(values, size, count, file) == (size_t)count, "the pencil's file is too short");
  return values;
}

/* getrusage would give the peak of the script that started this program, if that is higher. */
static double PeakMegabytes(void)
{
  char line[256];
  double kilobytes = 0;
  FILE *status = fopen("/proc/self/status", "r");
  Require(status != NULL, "there is no /proc to read the peak memory from");
  while (kilobytes == 0 && fgets(line, sizeof line, status)) (void)sscanf(line, "VmHWM: %lf", &kilobytes);
  fclose(status);
  return kilobytes * 1024 / 1e6;
}

/* The file has n and then the job's arrays, as they are in memory. */
int main(int argc, char **argv)
{
  Require(argc >= 6 && argc % 2 == 0, "run this through benchmarks/dft/exact.py");
  MPI_Init(NULL, NULL);
  Job job = {.kT = atof(argv[3]), .mu = atof(argv[4]), .electrons = atof(argv[5]), .options = argv + 6};
  FILE *file = fopen(argv[2], "rb");
  Require(file && fread(&job.n, sizeof job.n, 1, file) == 1, "the pencil's file cannot be read");
  job.start = Read(file, sizeof(int), job.n + 1);
  job.entries = job.start[job.n] - 1;
  job.column = Read(file, sizeof(int), job.entries);
  job.h = Read(file, sizeof(double), job.entries);
  job.s = Read(file, sizeof(double), job.entries);
  job.exact = Read(file, sizeof(double), job.n);
  job.p = Allocate(8.0 * job.entries);
  fclose(file);

  printf("{");
  Report("seconds", RunTask(argv[1], &job));
  double error = 0;
  for (int i = 0; i < job.n; i++) {
    double density = 0;
    for (int k = job.start[i] - 1; k < job.start[i + 1] - 1; k++) density += job.p[k] * job.s[k];
    error = isnan(density) ? 1e9 : fmax(error, fabs(density - job.exact[i]));
  }
  Report("peak_rss_mb", PeakMegabytes());
  printf("\"error\": %.3e}\n", error);
  MPI_Finalize();
  return 0;
}
