#include "verdict.h"

#include "support/parallel.h"

#include <fermipole/fermipole.h>
#include <float.h>
#include <math.h>

/* In tolerances, on the scale of the occupied levels, with two electrons a level. */
static const double PROMISED_DENSITY = 20, PROMISED_ENTRY = 100, PROMISED_ENERGY = 100;
static const double REFUSED_ENTRY = 600; /* with a nearly singular overlap, entries are handed out up to this */

typedef struct {
  const HardProblem *problem;
  const Reference *reference;
  const HardJob *job;
  FPSolver solver;
  Verdict verdict;
} Trial;

static void Conclude(Trial *trial, Outcome outcome, const char *reason)
{
  if (outcome <= trial->verdict.outcome) return;
  trial->verdict.outcome = outcome;
  snprintf(trial->verdict.reason, sizeof trial->verdict.reason, "%.500s", reason);
}

static void Compare(Trial *trial, const char *what, double error, double stated, double promised)
{
  char reason[256];
  snprintf(reason, sizeof reason, "%s is off by %.2g; stated %.2g, promised %.2g", what, error, stated, promised);
  if (!(error <= stated)) Conclude(trial, WRONG, reason);
  if (!(error <= promised)) Conclude(trial, IMPRECISE, reason);
}

static Mat SparseOf(int n, const double complex *dense)
{
  Mat A;
  PetscInt first, end;
  assert_ok(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, PetscMin(n, 32), NULL, PetscMin(n, 32),
                         NULL, &A));
  assert_ok(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++)
    for (PetscInt j = 0; j < n; j++)
      if (dense[i * n + j] != 0) assert_ok(MatSetValues(A, 1, &i, 1, &j, &dense[i * n + j], INSERT_VALUES));
  assert_ok(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  assert_ok(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  return A;
}

static double Largest(double value)
{
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD);
  return value;
}

static double DistanceToLevels(const Reference *reference, long double energy)
{
  long double distance = INFINITY;
  for (int k = 0; k < reference->n; k++) distance = fminl(distance, fabsl(reference->level[k] - energy));
  return (double)distance;
}

/* How far rounding in H - e S can move a level near e. */
static double LevelNoise(const Trial *trial, double energy)
{
  return DBL_EPSILON * (4 * trial->problem->scale + fabs(energy)) * trial->reference->inverse_overlap;
}

static long double TrueMu(const Trial *trial)
{
  const HardJob *job = trial->job;
  return job->task == ELECTRONS_GIVEN ? ReferenceFindMu(trial->reference, job->kT, job->electrons) : job->mu;
}

/* The rounding of an inverse at the lowest pole. */
static double OccupationNoise(const Trial *trial)
{
  const long double mu = TrueMu(trial);
  const double near =
      LevelNoise(trial, (double)mu) / fmax(DistanceToLevels(trial->reference, mu), M_PI * trial->job->kT);
  return near + DBL_EPSILON * trial->reference->inverse_overlap;
}

/* A true reason is a level at mu at zero temperature, or rounding that comes within 100 times of the tolerance. */
static void JudgeRefusal(Trial *trial, PetscErrorCode code, bool of_entries)
{
  const HardJob *job = trial->job;
  const char *message = LastErrorMessage();
  const double magnification = of_entries ? trial->reference->inverse_overlap : 1;
  bool is_true = code == FP_ERR_NUMERICAL && 100 * OccupationNoise(trial) * magnification > job->tolerance;
  if (job->task == DENSITY_OF_STATES) {
    is_true = code == FP_ERR_NUMERICAL && 100 * LevelNoise(trial, job->mu) / job->broadening > 1e-6;
  } else if (code == FP_ERR_INPUT && job->kT == 0 && strstr(message, "no gap")) {
    const long double mu = TrueMu(trial);
    is_true = (job->task == ELECTRONS_GIVEN && fmod(job->electrons, 2) != 0) ||
              DistanceToLevels(trial->reference, mu) < 1e5 * LevelNoise(trial, (double)mu);
  }
  if (trial->reference->inverse_overlap > 1e6 && code == FP_ERR_NUMERICAL)
    is_true &= strstr(message, "overlap") != NULL;
  Conclude(trial, is_true ? REFUSED : FALSELY_REFUSED, message);
}

typedef struct {
  double error, size, density_error;
} Deviation;

static Deviation Deviate(const Trial *trial, Mat A, const long double weight[])
{
  const int n = trial->problem->n;
  const double complex *s = trial->problem->s;
  Deviation found = {0};
  PetscInt first, end, length;
  const PetscInt *columns;
  const PetscScalar *values;
  assert_ok(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    long double density = 0;
    assert_ok(MatGetRow(A, i, &length, &columns, &values));
    for (PetscInt k = 0; k < length; k++) {
      const Wide right = ReferenceEntry(trial->reference, weight, (int)i, (int)columns[k]), off = values[k] - right;
      found.error = isfinite(cabsl(off)) ? fmax(found.error, (double)cabsl(off)) : INFINITY;
      found.size = fmax(found.size, (double)cabsl(right));
      density += creall(off * (s ? s[columns[k] * n + i] : columns[k] == i));
    }
    if (s) found.size = fmax(found.size, 1 / creal(s[i * n + i]));
    found.density_error = fmax(found.density_error, (double)fabsl(density));
    assert_ok(MatRestoreRow(A, i, &length, &columns, &values));
  }
  return (Deviation){Largest(found.error), fmax(Largest(found.size), !s), Largest(found.density_error)};
}

/* What the reference itself cannot vouch for, relative to the answer's size. */
static double ReferenceNoise(const Trial *trial)
{
  return trial->problem->is_long ? 1e-12 + 100 * OccupationNoise(trial) : 0.003 * OccupationNoise(trial);
}

static double OccupiedScale(const Trial *trial, double mu)
{
  const double lowest = (double)trial->reference->level[0];
  return fmax(fmax(fabs(lowest), fabs(mu)), fmax(fabs(mu - lowest), fmax(10 * trial->job->kT, trial->problem->scale)));
}

/* `pinned` are the tolerances that the report admits to losing through mu. */
static void JudgeAt(Trial *trial, const FPReport *report, long double mu, double pinned)
{
  const HardJob *job = trial->job;
  const Reference *reference = trial->reference;
  const int n = reference->n;
  const double scale = OccupiedScale(
      trial, job->task == MU_GIVEN ? job->mu : (double)reference->level[(int)ceil(job->electrons / 2) - 1]);
  const double noise = ReferenceNoise(trial), tolerance = job->tolerance * (1 + pinned) + noise / PROMISED_ENTRY;
  const Totals totals = ReferenceTotals(reference, job->kT, mu);
  const double stated = report->energy_error + n * noise * scale, promised = PROMISED_ENERGY * n * tolerance * scale;
  Compare(trial, "the band energy", (double)fabsl(report->band_energy - totals.band_energy), stated, promised);
  Compare(trial, "the free energy", (double)fabsl(report->free_energy - totals.free_energy), stated, promised);
  Compare(trial, "the count", (double)fabsl(report->electrons - totals.electrons),
          2 * n *
              (report->error_bound + 4 * report->rounding_error + report->filling_error + noise +
               (report->gap > 0) * job->tolerance / n),
          4 * n * tolerance);

  Mat matrix;
  const PetscErrorCode code = FPSolverGetDensityMatrix(trial->solver, 0, &matrix);
  if (code) {
    JudgeRefusal(trial, code, true);
    return;
  }
  long double *weight = malloc(n * sizeof *weight);
  assert_non_null(weight);
  ReferenceOccupy(reference, job->kT, mu, weight);
  const double entry_promise = tolerance * (reference->inverse_overlap > 1e3 ? REFUSED_ENTRY : PROMISED_ENTRY);
  const Deviation P = Deviate(trial, matrix, weight);
  Compare(trial, "an entry of P", P.error, report->density_matrix_error + noise * P.size, entry_promise * P.size);
  Compare(trial, "the density", P.density_error, INFINITY, PROMISED_DENSITY * tolerance * sqrt(P.size));
  if (job->energy_density) {
    assert_ok(FPSolverGetEnergyDensityMatrix(trial->solver, 0, &matrix));
    for (int k = 0; k < n; k++) weight[k] *= reference->level[k];
    Compare(trial, "an entry of E", Deviate(trial, matrix, weight).error,
            report->energy_density_matrix_error + noise * P.size * scale, entry_promise * P.size * scale);
  }
  free(weight);
}

static void Solve(Trial *trial)
{
  const HardJob *job = trial->job;
  const FPReport *report;
  assert_ok(FPSolverSetTemperature(trial->solver, job->kT));
  assert_ok(job->task == MU_GIVEN ? FPSolverSetChemicalPotential(trial->solver, job->mu)
                                  : FPSolverSetElectrons(trial->solver, job->electrons));
  assert_ok(FPSolverSetPoleFamily(trial->solver, job->family));
  assert_ok(FPSolverSetLinearScaling(trial->solver, (PetscBool)job->linear_scaling));
  assert_ok(FPSolverSetComputeEnergyDensity(trial->solver, (PetscBool)job->energy_density));
  const PetscErrorCode code = FPSolverSolve(trial->solver);
  if (code) {
    JudgeRefusal(trial, code, false);
    return;
  }
  assert_ok(FPSolverGetReport(trial->solver, &report));
  JudgeAt(trial, report, report->mu, 0);
  if (job->task == ELECTRONS_GIVEN) JudgeAt(trial, report, TrueMu(trial), report->filling_error / job->tolerance);
  PetscBool verbose = PETSC_FALSE;
  assert_ok(FPOptionsGetBool(PETSC_COMM_WORLD, "-summaries", &verbose, NULL));
  if (verbose) assert_ok(FPSolverView(trial->solver, NULL));
}

static void ComputeDensityOfStates(Trial *trial)
{
  enum { POINTS = 3 };
  const HardJob *job = trial->job;
  const double energy[POINTS] = {job->mu - 0.37 * trial->problem->scale, job->mu, job->mu + 3 * job->broadening};
  double density[POINTS], below[POINTS];
  const PetscErrorCode code =
      FPSolverComputeDensityOfStates(trial->solver, POINTS, energy, job->broadening, density, below, NULL);
  if (code) JudgeRefusal(trial, code, false);
  for (int j = 0; j < POINTS && !code; j++) {
    const double blur = 1e-7 * job->broadening + 1e5 * LevelNoise(trial, energy[j]);
    long double right = 0;
    double fewest = 0, most = 0;
    for (int k = 0; k < trial->problem->n; k++) {
      const long double above = trial->reference->level[k] - energy[j];
      right += 2 / M_PI * job->broadening / (above * above + job->broadening * job->broadening);
      fewest += 2 * (above < -blur);
      most += 2 * (above < blur);
    }
    Compare(trial, "the density of states", (double)fabsl(density[j] / right - 1), 1e-5, 1e-5);
    Compare(trial, "the count of states", fmax(fmax(fewest - below[j], below[j] - most), 0), 0, 0);
  }
}

Verdict RunAndJudge(const HardProblem *problem, const Reference *reference, const HardJob *job)
{
  Trial trial = {problem, reference, job, NULL, {RIGHT, ""}};
  Mat H = SparseOf(problem->n, problem->h), S = problem->s ? SparseOf(problem->n, problem->s) : NULL;
  int ranks;
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  assert_ok(FPSolverCreate(PETSC_COMM_WORLD, &trial.solver));
  assert_ok(FPSolverSetOperators(trial.solver, H, S));
  assert_ok(FPSolverSetTolerance(trial.solver, job->tolerance));
  assert_ok(FPSolverSetBackend(trial.solver, job->backend));
  assert_ok(FPSolverSetRanksPerPole(trial.solver, job->one_group ? ranks : 0));
  (job->task == DENSITY_OF_STATES ? ComputeDensityOfStates : Solve)(&trial);
  assert_ok(FPSolverDestroy(&trial.solver));
  assert_ok(MatDestroy(&H));
  assert_ok(MatDestroy(&S));
  return trial.verdict;
}
