/* The host's process is as the host left it. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for feenableexcept */
#include "pexsi/host.h"

#include <fenv.h>
#include <locale.h>
#include <math.h>
#include <omp.h>
#include <petscsys.h>
#include <signal.h>
#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

extern int openblas_get_num_threads(void) __attribute__((weak));
extern void openblas_set_num_threads(int count) __attribute__((weak));

/* Stands in for the function of a PETSc with real scalars, which the dynamic linker would find first. */
static bool petsc_is_real;
__attribute__((visibility("default"))) PetscErrorCode PetscDataTypeFromString(const char *name, PetscDataType *type,
                                                                              PetscBool *found)
{
  assert_string_equal(name, "SCALAR");
  *type = petsc_is_real ? PETSC_DOUBLE : PETSC_COMPLEX;
  *found = PETSC_TRUE;
  return 0;
}

enum { SITES = 600, TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW, FLUSH_TO_ZERO = 0x8040 };

/* A half-filled ring, long enough for every library's ordering to run. Returns the band energy. */
static double SolveRing(const char *settings)
{
  static int starts[SITES + 1], indices[3 * SITES];
  static double H[3 * SITES], DM[3 * SITES];
  for (int k = 0; k < 3 * SITES; k++) indices[k] = (k / 3 + k % 3 + SITES - 1) % SITES + 1, H[k] = k % 3 == 1 ? 0 : -1;
  for (int j = 0; j <= SITES; j++) starts[j] = 3 * j + 1;
  PPEXSIOptions options = HostOptions();
  PPEXSIPlan plan;
  double mu, electrons, energy;
  int rounds;
  setenv("FERMIPOLE_OPTIONS", settings, 1);
  assert_done(plan = PPEXSIPlanInitialize(MPI_COMM_WORLD, 1, 1, 0, &info));
  assert_done(
      PPEXSILoadRealHSMatrix(plan, options, SITES, 3 * SITES, 3 * SITES, SITES, starts, indices, H, 1, NULL, &info));
  assert_done(PPEXSIDFTDriver2(plan, &options, SITES, &mu, &electrons, &rounds, &info));
  assert_done(PPEXSIRetrieveRealDM(plan, DM, &energy, &info));
  assert_done(PPEXSIPlanFinalize(plan, &info));
  return energy;
}

static void AssertRingEnergy(double energy)
{
  for (int m = 0; m < SITES; m++) {
    const double level = 2 * cos(2 * M_PI * m / SITES);
    energy -= 2 * level / (1 + exp(level / KT));
  }
  assert_at_most(fabs(energy), 1e-8 * SITES);
}

static void Ignore(int number, siginfo_t *details, void *context)
{
  (void)number, (void)details, (void)context;
}

typedef struct {
  struct sigaction actions[32];
  int rounding, traps, raised, vector_control, omp_threads, blas_threads;
  locale_t locale;
} Process;

static Process Observe(void)
{
  Process process;
  memset(&process, 0, sizeof process);
  process.raised = fetestexcept(FE_ALL_EXCEPT);
  process.rounding = fegetround();
  process.traps = fegetexcept();
#if defined(__SSE2__)
  process.vector_control = (int)_mm_getcsr();
#endif
  for (int number = 1; number < 32; number++) {
    struct sigaction action = {0};
    sigaction(number, NULL, &action);
    process.actions[number].sa_handler = action.sa_handler;
    process.actions[number].sa_flags = action.sa_flags;
  }
  process.omp_threads = omp_get_max_threads();
  process.blas_threads = openblas_get_num_threads ? openblas_get_num_threads() : 0;
  process.locale = uselocale((locale_t)0);
  return process;
}

static void ASolveLeavesNoTrace(void **state)
{
  (void)state;
  const struct sigaction action = {.sa_sigaction = Ignore, .sa_flags = SA_SIGINFO | SA_RESTART};
  const locale_t locale = newlocale(LC_ALL_MASK, "C.UTF-8", (locale_t)0);
  sigaction(SIGTERM, &action, NULL);
  sigaction(SIGPIPE, &action, NULL);
  unsetenv("OPENBLAS_NUM_THREADS");
  setenv("OMP_NUM_THREADS", "2", 1);
  if (openblas_set_num_threads) openblas_set_num_threads(2);
  omp_set_num_threads(3);
  uselocale(locale);
  srand(5), srand48(5);
  const long draws = rand() + lrand48();
  srand(5), srand48(5);

  fenv_t usual;
  feholdexcept(&usual);
#pragma omp parallel num_threads(2)
  {
    fesetround(FE_UPWARD);
    feenableexcept(TRAPS);
#if defined(__SSE2__)
    _mm_setcsr(_mm_getcsr() | FLUSH_TO_ZERO);
#endif
  }
  const Process before = Observe();
  const double energies[] = {SolveRing("-backend mumps"), SolveRing("-backend selinv"), SolveRing("-linear_scaling")};
  const Process after = Observe();
  int workers_as_before = 0;
#pragma omp parallel num_threads(2) reduction(+ : workers_as_before)
  {
    workers_as_before += fegetround() == FE_UPWARD && fegetexcept() == before.traps;
    fesetenv(&usual);
  }
  assert_int_equal(workers_as_before, 2);
  assert_memory_equal(&before, &after, sizeof before);
  assert_true(rand() + lrand48() == draws);
  assert_false(PetscInitializeCalled);
  for (int i = 0; i < 3; i++) AssertRingEnergy(energies[i]);
  uselocale(LC_GLOBAL_LOCALE);
  if (locale) freelocale(locale);
  unsetenv("OMP_NUM_THREADS");
}

/* A host's options for its own ends are not fermipole's. */
static void TheHostsPetscKeepsRunningWithItsOptions(void **state)
{
  (void)state;
  char *before = NULL, *after = NULL;
  assert_int_equal(PetscInitializeNoArguments(), 0);
  assert_true(PETSC_COMM_WORLD == MPI_COMM_WORLD);
  assert_int_equal(PetscOptionsInsertString(NULL, "-tol 0.3 -mu 9 -backend hosts") || PetscOptionsGetAll(NULL, &before),
                   0);
  AssertRingEnergy(SolveRing("-backend mumps"));
  assert_true(PetscInitializeCalled);
  assert_int_equal(PetscOptionsGetAll(NULL, &after), 0);
  assert_string_equal(before, after);
  assert_int_equal(PetscFree(before) || PetscFree(after) || PetscFinalize(), 0);
}

static void APetscWithRealScalarsIsRefused(void **state)
{
  (void)state;
  int info;
  petsc_is_real = true;
  assert_true(PPEXSIPlanInitialize(MPI_COMM_WORLD, 1, 1, 0, &info) == 0 && info == 2);
  assert_false(PetscInitializeCalled);
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(ASolveLeavesNoTrace),
                                     cmocka_unit_test(TheHostsPetscKeepsRunningWithItsOptions),
                                     cmocka_unit_test(APetscWithRealScalarsIsRefused)};
  return RunHostTests(tests, sizeof tests / sizeof *tests);
}
