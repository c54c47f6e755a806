#include "pexsi/host.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

static bool InPattern(const System *system, int i, int j)
{
  return abs(i - j) <= system->reach || abs(i - j) >= N - system->reach;
}

System RandomSystem(uint64_t seed, int reach, bool is_complex, bool has_overlap, double potential)
{
  System system = {.is_complex = is_complex, .has_overlap = has_overlap, .reach = reach};
  for (int j = 0; j < N; j++) {
    for (int i = j; i < N; i++) {
      if (!InPattern(&system, i, j)) continue;
      const double complex phase = is_complex && i != j ? cexp(6 * I * RandomUniform(&seed)) : 1;
      system.S.at[j][i] = i == j ? 1 : has_overlap * 0.15 * RandomUniform(&seed) * phase * phase;
      system.H.at[j][i] = 0.3 * (RandomUniform(&seed) - 0.5) * phase + potential * system.S.at[j][i];
      system.H.at[i][j] = conj(system.H.at[j][i]);
      system.S.at[i][j] = conj(system.S.at[j][i]);
    }
  }
  Square overlap = system.S;
  system.vectors = system.H;
  assert_int_equal(
      LAPACKE_zhegv(LAPACK_COL_MAJOR, 1, 'V', 'L', N, system.vectors.at[0], N, overlap.at[0], N, system.level), 0);
  return system;
}

Answer AnswerAt(const System *system, double mu, double spin)
{
  return AnswerAtTemperature(system, mu, spin, KT);
}

Answer AnswerAtTemperature(const System *system, double mu, double spin, double kT)
{
  Answer answer = {0};
  for (int m = 0; m < N; m++) {
    const double level = system->level[m], x = (level - mu) / kT, filled = spin / (1 + exp(x));
    answer.electrons += filled;
    answer.slope += spin / kT / (2 + 2 * cosh(x));
    answer.band_energy += filled * level;
    answer.free_energy += filled * mu - spin * kT * (fmax(-x, 0) + log1p(exp(-fabs(x))));
    for (int k = 0; k < N * N; k++) {
      const double complex term = filled * system->vectors.at[m][k % N] * conj(system->vectors.at[m][k / N]);
      answer.density.at[k / N][k % N] += term;
      answer.energy.at[k / N][k % N] += level * term;
    }
  }
  return answer;
}

int LevelsBelow(const System *system, double energy)
{
  int count = 0;
  while (count < N && system->level[count] < energy) count++;
  return count;
}

Columns ColumnsOf(const System *system, MPI_Comm comm, int places)
{
  int rank;
  MPI_Comm_rank(comm, &rank);
  const int place = rank % places, first = place * (N / places);
  Columns columns = {.width = system->is_complex ? 2 : 1,
                     .columns = place == places - 1 ? N - first : N / places,
                     .first = first,
                     .starts = {1},
                     .in_first_group = rank < places};
  for (int j = 0; j < columns.columns; j++) {
    for (int i = 0; i < N; i++) {
      if (!InPattern(system, i, first + j)) continue;
      columns.column[columns.entries] = first + j;
      columns.indices[columns.entries++] = i + 1;
    }
    columns.starts[j + 1] = columns.entries + 1;
  }
  return columns;
}

static double complex Entry(const Columns *columns, const Square *square, int k)
{
  return square->at[columns->column[k]][columns->indices[k] - 1];
}

static double complex Value(const Columns *columns, const double *values, int k)
{
  return columns->width == 1 ? values[k] : values[2 * k] + I * values[2 * k + 1];
}

void Pack(const Columns *columns, const Square *square, double *values)
{
  for (int k = 0; k < columns->entries; k++) {
    values[columns->width * k] = creal(Entry(columns, square, k));
    if (columns->width == 2) values[2 * k + 1] = cimag(Entry(columns, square, k));
  }
}

double LargestError(const Columns *columns, const double *values, const Square *square)
{
  double largest = 0;
  for (int k = 0; k < columns->entries && !isnan(largest); k++) {
    const double error = cabs(Value(columns, values, k) - Entry(columns, square, k));
    if (!(error <= largest)) largest = error;
  }
  return largest;
}

double TraceWith(const Columns *columns, MPI_Comm comm, const double *values, const Square *square)
{
  double trace = 0;
  for (int k = 0; columns->in_first_group && k < columns->entries; k++)
    trace += creal(Value(columns, values, k) * conj(Entry(columns, square, k)));
  MPI_Allreduce(MPI_IN_PLACE, &trace, 1, MPI_DOUBLE, MPI_SUM, comm);
  return trace;
}

void LoadSystem(PPEXSIPlan plan, const PPEXSIOptions *options, const System *system, const Columns *columns)
{
  double H[MOST], S[MOST];
  Pack(columns, &system->H, H);
  Pack(columns, &system->S, S);
  __typeof__(&PPEXSILoadRealHSMatrix) Load = system->is_complex ? PPEXSILoadComplexHSMatrix : PPEXSILoadRealHSMatrix;
  if (columns->in_first_group)
    assert_done(Load(plan, *options, N, N * (2 * system->reach + 1), columns->entries, columns->columns,
                     columns->starts, columns->indices, H, !system->has_overlap, system->has_overlap ? S : NULL,
                     &info));
  else
    assert_done(Load(plan, *options, 0, 0, 0, 0, NULL, NULL, NULL, 0, NULL, &info));
}

PPEXSIOptions HostOptions(void)
{
  PPEXSIOptions options;
  PPEXSISetDefaultOptions(&options);
  options.temperature = KT;
  return options;
}

int WorldRank(void)
{
  int rank;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank;
}

int WorldSize(void)
{
  int size;
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  return size;
}

int RunHostTests(const struct CMUnitTest *tests, size_t count)
{
  MPI_Init(NULL, NULL);
  for (size_t i = 0; i < count; i++) {
    unsetenv("FERMIPOLE_OPTIONS");
    if (_cmocka_run_group_tests(tests[i].name, &tests[i], 1, NULL, NULL)) MPI_Abort(MPI_COMM_WORLD, 1);
  }
  return MPI_Finalize();
}
