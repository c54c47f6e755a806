#include "hard_problem.h"

#include "support/check.h"

#include <math.h>

static int Below(uint64_t *seed, int limit)
{
  return (int)(limit * RandomUniform(seed));
}

static bool Chance(uint64_t *seed, double probability)
{
  return RandomUniform(seed) < probability;
}

static double Between(uint64_t *seed, double low, double high)
{
  return low + (high - low) * RandomUniform(seed);
}

static double Decades(uint64_t *seed, double low, double high)
{
  return pow(10, Between(seed, low, high));
}

static double Sign(uint64_t *seed)
{
  return Chance(seed, 0.5) ? 1 : -1;
}

static void Describe(HardProblem *problem, const char *words)
{
  const size_t used = strlen(problem->description);
  snprintf(problem->description + used, sizeof problem->description - used, "%s%s", used ? ", " : "", words);
}

static double complex *Zeros(int n)
{
  double complex *matrix = calloc((size_t)n * n, sizeof *matrix);
  if (!matrix) abort();
  return matrix;
}

static void Start(HardProblem *problem, int n, const char *name)
{
  *problem = (HardProblem){.n = n, .h = Zeros(n), .scale = 1};
  Describe(problem, name);
}

static void Bond(HardProblem *problem, int i, int j, double complex value)
{
  problem->h[i * problem->n + j] += value;
  if (i != j) problem->h[j * problem->n + i] += conj(value);
}

/* Sawtooth chains have a flat band. */
static void FlatBand(uint64_t *seed, HardProblem *problem)
{
  const int cells = 3 + Below(seed, 10);
  Start(problem, 2 * cells, "flat band");
  for (int c = 0; c < cells; c++) {
    const int next = 2 * ((c + 1) % cells);
    Bond(problem, 2 * c, next, 1);
    Bond(problem, 2 * c, 2 * c + 1, sqrt(2));
    Bond(problem, 2 * c + 1, next, sqrt(2));
  }
}

static void CleanSquare(uint64_t *seed, HardProblem *problem)
{
  const int width = 3 + Below(seed, 4), height = 4;
  Start(problem, width * height, "degenerate square lattice");
  for (int i = 0; i < problem->n; i++) {
    Bond(problem, i, i / width * width + (i + 1) % width, -1);
    Bond(problem, i, (i + width) % problem->n, -1);
  }
}

/* Three cells along each axis put levels on the Dirac points. Haldane's term and an open edge give edge states. */
static void Honeycomb(uint64_t *seed, HardProblem *problem)
{
  const int side = 3;
  const bool topological = Chance(seed, 0.5);
  Start(problem, 2 * side * side, topological ? "Haldane ribbon" : "Dirac points");
  for (int cell = 0; cell < side * side; cell++) {
    const int x = cell % side, y = cell / side, right = y * side + (x + 1) % side, up = (cell + side) % (side * side);
    const bool at_edge = topological && y == side - 1;
    Bond(problem, 2 * cell, 2 * cell + 1, -1);
    Bond(problem, 2 * cell, 2 * right + 1, -1);
    if (!at_edge) Bond(problem, 2 * cell, 2 * up + 1, -1);
    for (int site = 0; topological && site < 2; site++) {
      const double complex second = (site ? -0.1 : 0.1) * I;
      Bond(problem, 2 * cell + site, 2 * right + site, second);
      if (!at_edge) Bond(problem, 2 * up + site, 2 * cell + site, second);
      if (!at_edge) Bond(problem, 2 * right + site, 2 * up + site, second);
    }
  }
}

/* Weak bonds at the ends leave two levels whose splitting is exponentially small. */
static void DimerisedChain(uint64_t *seed, HardProblem *problem)
{
  const double weak = Between(seed, 0.05, 0.8);
  Start(problem, 2 * (2 + Below(seed, 13)), "topological edges");
  for (int i = 0; i + 1 < problem->n; i++) Bond(problem, i, i + 1, i % 2 ? -1 : -weak);
}

static void AddDefects(uint64_t *seed, HardProblem *problem, double stagger)
{
  for (int i = 0; i < problem->n; i++) Bond(problem, i, i, i % 2 ? stagger : -stagger);
  for (int i = 0; i + 1 < problem->n; i++) Bond(problem, i, i + 1, -0.5);
  for (int defects = Below(seed, 4); defects > 0; defects--) {
    const int site = Below(seed, problem->n);
    problem->h[site * problem->n + site] = Between(seed, -0.5, 0.5) * stagger;
  }
}

static void Defects(uint64_t *seed, HardProblem *problem)
{
  Start(problem, 8 + Below(seed, 22), "defect levels");
  AddDefects(seed, problem, Between(seed, 0.3, 2));
}

static void LongChain(uint64_t *seed, HardProblem *problem)
{
  Start(problem, 2 * (250 + Below(seed, 50)), "long chain with defects");
  problem->is_long = true;
  AddDefects(seed, problem, Between(seed, 1.5, 3));
  if (Chance(seed, 0.5)) return;
  Describe(problem, "long rows");
  for (int i = 0; i < problem->n; i++)
    for (int step = 2; step < 15 && i + step < problem->n; step++) Bond(problem, i, i + step, pow(-0.3, step));
}

/* Copies of one small piece, some a little shifted. */
static void Pieces(uint64_t *seed, HardProblem *problem)
{
  const int size = 1 + Below(seed, 4), copies = 1 + Below(seed, 7);
  const uint64_t piece_seed = *seed;
  Start(problem, size * copies, "disconnected pieces");
  for (int first = 0; first < problem->n; first += size) {
    uint64_t same = piece_seed;
    const double shift = Chance(seed, 0.3) ? Sign(seed) * Decades(seed, -9, 0) : 0;
    for (int i = 0; i < size; i++)
      for (int j = 0; j <= i; j++) Bond(problem, first + i, first + j, Between(&same, -1, 1) + (i == j ? shift : 0));
  }
}

/* Either the energies alone are graded, or the couplings with them. */
static void TwelveDecades(uint64_t *seed, HardProblem *problem)
{
  const bool upwards = Chance(seed, 0.5), both_signs = Chance(seed, 0.1); /* which takes a hundred poles */
  Start(problem, 8 + Below(seed, 16), "twelve decades");
  for (int i = 0; i < problem->n; i++) {
    const double size = pow(10, (upwards ? 12.0 : -12.0) * i / (problem->n - 1));
    Bond(problem, i, i, (both_signs ? Sign(seed) : 1) * size);
    if (i) Bond(problem, i - 1, i, upwards ? 1 : size);
  }
}

static void RandomCouplings(uint64_t *seed, HardProblem *problem)
{
  const double fill = Chance(seed, 0.5) ? 0.9 : 0.2;
  Start(problem, 6 + Below(seed, 20), "random");
  for (int i = 0; i < problem->n; i++)
    for (int j = 0; j <= i; j++)
      if (i == j || Chance(seed, fill)) Bond(problem, i, j, Between(seed, -1, 1) / (i == j ? 1 : 2));
}

static void AddField(uint64_t *seed, HardProblem *problem)
{
  const int n = problem->n;
  Describe(problem, "field");
  for (int i = 0; i < n; i++)
    for (int j = 0; j < i; j++) problem->h[j * n + i] = conj(problem->h[i * n + j] *= cexp(I * Between(seed, -1, 1)));
}

static void StartOverlap(HardProblem *problem)
{
  problem->s = Zeros(problem->n);
  for (int i = 0; i < problem->n; i++) problem->s[i * problem->n + i] = 1;
}

/* On the bonds, and positive definite because its discs stay clear of 0. */
static void AddOverlap(uint64_t *seed, HardProblem *problem)
{
  const int n = problem->n;
  double widest = 0;
  Describe(problem, "overlap");
  StartOverlap(problem);
  for (int i = 0; i < n; i++) {
    double bonds = 0;
    for (int j = 0; j < n; j++) bonds += i != j ? cabs(problem->h[i * n + j]) : 0;
    widest = fmax(widest, bonds);
  }
  const double factor = Sign(seed) * (1 - Decades(seed, problem->is_long ? -0.2 : -2.5, 0)) / fmax(widest, 1);
  for (int k = 0; k < n * n; k++)
    if (k % (n + 1)) problem->s[k] = factor * problem->h[k];
}

/* Replaces basis function `to` by `keep` times itself plus `add` times function `from`. */
static void MixBasis(HardProblem *problem, int to, double keep, int from, double add)
{
  const int n = problem->n;
  double complex *matrices[] = {problem->h, problem->s};
  for (int m = 0; m < 2; m++) {
    double complex *a = matrices[m];
    for (int i = 0; i < n; i++) a[i * n + to] = keep * a[i * n + to] + add * a[i * n + from];
    a[to * n + to] = creal(keep * a[to * n + to] + add * a[from * n + to]);
    for (int i = 0; i < n; i++) a[to * n + i] = i == to ? a[to * n + to] : conj(a[i * n + to]);
  }
}

/* A basis function that nearly repeats another. What is new in it often has a high energy, as with diffuse functions.
 */
static void AddNearDependence(uint64_t *seed, HardProblem *problem)
{
  const int n = problem->n, to = Below(seed, n), from = (to + 1 + Below(seed, n - 1)) % n;
  const double distance = Decades(seed, -5, -0.5);
  Describe(problem, "nearly singular overlap");
  if (!problem->s) StartOverlap(problem);
  if (Chance(seed, 0.6)) problem->h[to * n + to] += pow(distance, -Between(seed, 0.2, 2));
  MixBasis(problem, to, distance, from, 1);
}

static void Unnormalise(uint64_t *seed, HardProblem *problem)
{
  Describe(problem, "not normalised");
  for (int i = 0; i < problem->n; i++) MixBasis(problem, i, Decades(seed, -0.7, 0.7), i, 0);
}

static void AddWalls(uint64_t *seed, HardProblem *problem)
{
  const int n = problem->n;
  const double negative_share = problem->is_long ? 0 : Below(seed, 3) / 2.0, least = problem->is_long ? 14 : 6;
  const bool one_height = Chance(seed, 0.4);
  double height = Decades(seed, least, 38.4);
  Describe(problem, negative_share == 0 ? "walls" : negative_share == 1 ? "negative walls" : "walls of both signs");
  for (int walls = 1 + Below(seed, (int)fmin(n / 3.0, 6)); walls > 0; walls--) {
    const int site = Below(seed, n);
    problem->h[site * n + site] = Chance(seed, negative_share) ? -height : height;
    if (!one_height) height = Decades(seed, least, 38.4);
  }
}

static void ChangeUnits(uint64_t *seed, HardProblem *problem)
{
  const double shift = Chance(seed, 0.5) ? Sign(seed) * Decades(seed, 0, 2) : 0;
  problem->scale = Decades(seed, -3, 3);
  Describe(problem, "other units");
  for (int k = 0; k < problem->n * problem->n; k++)
    problem->h[k] = problem->scale * (problem->h[k] + shift * (problem->s ? problem->s[k] : k % (problem->n + 1) == 0));
}

HardProblem HardProblemCreate(uint64_t *seed)
{
  static void (*const kinds[])(uint64_t *, HardProblem *) = {FlatBand, CleanSquare, Honeycomb,     DimerisedChain,
                                                             Defects,  Pieces,      TwelveDecades, RandomCouplings};
  HardProblem problem;
  (Chance(seed, 0.006) ? LongChain : kinds[Below(seed, sizeof kinds / sizeof *kinds)])(seed, &problem);
  if (!problem.is_long && Chance(seed, 0.25)) AddField(seed, &problem);
  if (Chance(seed, 0.3)) AddOverlap(seed, &problem);
  const bool is_graded = strstr(problem.description, "decades");
  if (!problem.is_long && !is_graded && problem.n > 1 && Chance(seed, 0.15)) AddNearDependence(seed, &problem);
  if (problem.s && Chance(seed, 0.2)) Unnormalise(seed, &problem);
  if (Chance(seed, 0.2)) ChangeUnits(seed, &problem);
  if (problem.n > 2 && !strstr(problem.description, "singular") && Chance(seed, 0.35)) AddWalls(seed, &problem);
  return problem;
}

void HardProblemDestroy(HardProblem *problem)
{
  free(problem->h);
  free(problem->s);
}

/* A level that is no wall's, and not the last such if there is another. */
static int ChooseLevel(uint64_t *seed, const HardProblem *problem, const long double level[], int *last)
{
  int first = 0;
  for (*last = problem->n - 1; *last > 0 && level[*last] > 500 * problem->scale;) --*last;
  while (first < *last && level[first] < -500 * problem->scale) first++;
  if (!Chance(seed, problem->is_long ? 1 : 0.3)) return first + Below(seed, *last - first + 1);
  const int middle = (first + *last + 1) / 2 - Below(seed, 2);
  return PetscMax(first, middle);
}

HardJob HardJobChoose(uint64_t *seed, const HardProblem *problem, const long double level[])
{
  static const double tolerances[] = {1e-8, 1e-8, 1e-8, 1e-5, 1e-10};
  static const FPBackend backends[] = {FP_BACKEND_SELINV, FP_BACKEND_SELINV, FP_BACKEND_MUMPS, FP_BACKEND_DENSE,
                                       FP_BACKEND_AUTO};
  HardJob job = {0};
  job.task = Chance(seed, 0.12) && !problem->is_long ? DENSITY_OF_STATES
             : Chance(seed, 0.5)                     ? MU_GIVEN
                                                     : ELECTRONS_GIVEN;
  job.kT = Chance(seed, 0.15) ? 0 : problem->scale * Decades(seed, -6, 0.7);
  job.tolerance = tolerances[Below(seed, 5)];
  job.broadening = problem->scale * Decades(seed, -8, 0);
  job.backend = backends[Below(seed, sizeof backends / sizeof *backends)];
  job.family =
      job.kT > 0 && !strstr(problem->description, "walls") && Chance(seed, 0.05) ? FP_POLES_CONTOUR : FP_POLES_AUTO;
  if (job.backend == FP_BACKEND_DENSE) job.family = FP_POLES_AUTO;
  job.linear_scaling = problem->is_long || Chance(seed, 0.04);
  job.energy_density = Chance(seed, 0.6);
  job.one_group = Chance(seed, 0.4);

  int last;
  const int k = ChooseLevel(seed, problem, level, &last);
  const double next = k < last ? (double)level[k + 1] : (double)level[k] + problem->scale, where = RandomUniform(seed);
  job.mu = (double)level[k];
  if (where < 0.55)
    job.mu += Between(seed, 0.05, 0.95) * (next - job.mu);
  else if (where < 0.85)
    job.mu += Sign(seed) * problem->scale * Decades(seed, -7, -1);
  job.electrons = 2 * (k + (Chance(seed, job.kT > 0 ? 0.5 : 0.9) ? 1 : Between(seed, 0.01, 0.99)));
  return job;
}
