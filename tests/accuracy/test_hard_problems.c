/* Every seeded hard problem is solved within its stated errors, or refused for a true reason.
 * -first A -cases N chooses the seeds, and -summaries shows each solve. */
#include "support/parallel.h"
#include "verdict.h"

#include <fermipole/fermipole.h>

static const char *const outcome_names[OUTCOMES] = {"right", "refused", "falsely refused", "imprecise", "wrong"};
static const char *const task_names[] = {"mu given", "electrons given", "density of states"};

static void Print(PetscInt number, const HardProblem *problem, const HardJob *job, const Verdict *verdict)
{
  const char *backend;
  assert_ok(FPBackendGetName(job->backend, &backend));
  assert_ok(PetscPrintf(
      PETSC_COMM_WORLD,
      "case %lld %s: %s\n    n %d, %s; %s, %s%s%s, kT %.2g, mu %.9g, electrons %.6g, tol %g, broadening %.1e\n",
      (long long)number, outcome_names[verdict->outcome], verdict->reason, problem->n, problem->description,
      task_names[job->task], backend, job->linear_scaling ? ", linear" : "", job->family ? ", contour" : "", job->kT,
      job->mu, job->electrons, job->tolerance, job->broadening));
}

static void TestEveryCaseIsRightOrTrulyRefused(void **state)
{
  (void)state;
  int ranks, count[OUTCOMES] = {0};
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  PetscInt first = ranks == 1 ? 0 : 1000, cases = ranks == 1 ? 120 : 25;
  assert_ok(FPOptionsGetInt(PETSC_COMM_WORLD, "-first", &first, NULL));
  assert_ok(FPOptionsGetInt(PETSC_COMM_WORLD, "-cases", &cases, NULL));
  for (PetscInt number = first; number < first + cases; number++) {
    uint64_t seed = 0x632be59bd9b4e019 * (uint64_t)number;
    HardProblem problem = HardProblemCreate(&seed);
    Reference reference = ReferenceCreate(&problem);
    const HardJob job = HardJobChoose(&seed, &problem, reference.level);
    const Verdict verdict = RunAndJudge(&problem, &reference, &job);
    count[verdict.outcome]++;
    if (verdict.outcome > REFUSED || cases == 1) Print(number, &problem, &job, &verdict);
    ReferenceDestroy(&reference);
    HardProblemDestroy(&problem);
  }
  for (int o = 0; o < OUTCOMES; o++)
    assert_ok(PetscPrintf(PETSC_COMM_WORLD, "%d %s%s", count[o], outcome_names[o], o + 1 < OUTCOMES ? ", " : "\n"));
  assert_int_equal(count[RIGHT] + count[REFUSED], cases);
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(TestEveryCaseIsRightOrTrulyRefused)};
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
