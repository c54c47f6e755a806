/* Incomplete selected inversion on the blocks of a molecular solid, against diagonalisation. */
#include "linear/blocks/pattern/blocking.h"
#include "linear/blocks/pattern/hermitian_part.h"
#include "linear/blocks/pattern/relocation.h"
#include "linear/solid.h"
#include "pencil/assemble.h"

#include <math.h>

typedef struct {
  Solid solid;
  double *levels;
  double complex *vectors;
  Pencil local;
  Mail mail;
  Relocation relocation;
  Blocking blocking;
  double *weight;
} Fixture;

static void FixtureCreate(int side, bool is_complex, Fixture *fixture)
{
  *fixture = (Fixture){.solid = SolidCreate(side, is_complex, 7)};
  Mat H = SolidMatrix(&fixture->solid, fixture->solid.h), S = SolidMatrix(&fixture->solid, fixture->solid.s);
  double weight = 1, asymmetry;
  fixture->levels = calloc(fixture->solid.n, sizeof *fixture->levels);
  fixture->vectors = SolidDiagonalise(&fixture->solid, fixture->levels);
  const Operators operators = {.channels = 1, .H = &H, .S = &S, .weight = &weight};
  assert_ok(PencilAssemble(PETSC_COMM_WORLD, &operators, &fixture->local, &asymmetry));
  assert_ok(MailCreate(PETSC_COMM_WORLD, &fixture->local, &fixture->mail));
  assert_ok(RelocationCreate(&fixture->mail, &fixture->local, &fixture->relocation));
  assert_ok(RelocationLoad(&fixture->relocation, &fixture->mail, &fixture->local));
  assert_ok(
      BlockingCreate(PETSC_COMM_WORLD, &fixture->relocation.halo, &fixture->relocation.values, &fixture->blocking));
  fixture->weight = calloc(fixture->blocking.pattern.known + 1, sizeof *fixture->weight);
  for (int32_t b = 0; b < fixture->blocking.pattern.known; b++) fixture->weight[b] = 1;
  assert_ok(MatDestroy(&H));
  assert_ok(MatDestroy(&S));
}

static void FixtureDestroy(Fixture *fixture)
{
  assert_ok(BlockingDestroy(&fixture->blocking));
  assert_ok(RelocationDestroy(&fixture->relocation));
  assert_ok(MailDestroy(&fixture->mail));
  assert_ok(PencilDestroy(&fixture->local));
  SolidDestroy(&fixture->solid);
  free(fixture->levels);
  free(fixture->vectors);
  free(fixture->weight);
}

static IncompleteSummary Factor(const Fixture *fixture, Incomplete incomplete, double complex z, Dropping dropping)
{
  const RowValues *values = &fixture->relocation.values;
  IncompleteSummary summary;
  dropping.weight = fixture->weight;
  if (dropping.most_flops == 0) dropping.most_flops = INFINITY;
  if (dropping.most_bytes == 0) dropping.most_bytes = INFINITY;
  assert_ok(IncompleteFactor(incomplete, &(ShiftedMatrix){values->h, values->s, 1, -z, 0}, &dropping, &summary));
  return summary;
}

/* Returns the operations. The Hermitian part of factor / (H - z S), its trace and the determinant are within `bound`.
 */
static double AssertInverts(Fixture *fixture, bool is_single, double threshold, double bound)
{
  const Pencil *local = &fixture->local;
  const double complex z = 0.1 + 0.2 * I, factor = 0.6 - 0.8 * I;
  const int n = local->n;
  double *sum = calloc(PencilChannelStart(local, 1) + 1, sizeof *sum);
  const Relocation *relocation = &fixture->relocation;
  double *of_guests = calloc(RelocationGuestLength(relocation, local) + 1, sizeof *sum);
  double **rows = calloc(n, sizeof *rows);
  RelocationPoint(relocation, local, sum, of_guests, rows);
  IncompleteInverse inverse = {.factor = {factor}, .sum = {rows}, .diagonal = calloc(n, sizeof z)};
  Incomplete incomplete;
  assert_ok(IncompleteCreate(PETSC_COMM_WORLD, &fixture->blocking.pattern, &incomplete));
  const double other = Factor(fixture, incomplete, 2 * I, (Dropping){.threshold = threshold}).log_abs_determinant;
  const IncompleteSummary summary =
      Factor(fixture, incomplete, z, (Dropping){.threshold = threshold, .is_single = is_single, .for_entries = true});
  assert_int_equal(summary.status, INCOMPLETE_DONE);
  assert_ok(IncompleteInvert(incomplete, threshold / 10, &inverse));
  assert_ok(RelocationReturnEntries(relocation, &fixture->mail, local, of_guests, sum));
  assert_ok(TakeHermitianPart(&fixture->mail, local, sum));

  double complex trace = 0;
  double log_ratio = 0, *value = calloc(n, sizeof *value);
  for (int m = 0; m < n; m++) {
    trace += 1 / (fixture->levels[m] - z);
    log_ratio += log(cabs(fixture->levels[m] - z) / cabs(fixture->levels[m] - 2 * I));
    value[m] = creal(factor / (fixture->levels[m] - z));
  }
  assert_at_most(cabs(inverse.trace - trace), n * bound);
  assert_at_most(fabs(summary.log_abs_determinant - other - log_ratio), n * bound);
  for (int32_t i = 0; i < local->rows; i++) {
    for (int64_t k = local->row_start[i]; k < local->row_start[i + 1]; k++) {
      const double complex *row = fixture->vectors + (local->first + i) * n,
                           *column = fixture->vectors + local->column[k] * n;
      double complex entry = 0;
      for (int m = 0; m < n; m++) entry += value[m] * row[m] * conj(column[m]);
      assert_at_most(cabs(ValueAt(sum, local->width, k) - entry), bound);
    }
  }
  assert_ok(IncompleteDestroy(&incomplete));
  free(inverse.diagonal);
  free(value);
  free(rows);
  free(of_guests);
  free(sum);
  return summary.flops + inverse.flops;
}

static void every_kernel_family_is_exact_without_a_threshold(void **state)
{
  (void)state;
  const char *const families[] = {"portable", "avx2", "avx512"};
  for (int is_complex = 0; is_complex < 2; is_complex++) {
    for (int side = 1; side <= 3; side += 2) {
      Fixture fixture;
      FixtureCreate(side, is_complex, &fixture);
      for (int f = 0; f < 3; f++) {
        setenv("FERMIPOLE_KERNELS", families[f], 1);
        AssertInverts(&fixture, false, 0, 1e-13);
        AssertInverts(&fixture, true, 0, 2e-6);
      }
      FixtureDestroy(&fixture);
    }
  }
  unsetenv("FERMIPOLE_KERNELS");
}

static void the_error_follows_the_threshold_and_the_work_falls(void **state)
{
  (void)state;
  Fixture fixture;
  FixtureCreate(4, true, &fixture);
  const double rough = AssertInverts(&fixture, true, 1e-4, 3e-4), fine = AssertInverts(&fixture, false, 1e-9, 3e-9);
  assert_at_most(rough, fine / 2);
  FixtureDestroy(&fixture);
}

/* Ranks do their blocks in the order in which columns come. */
static void results_do_not_depend_on_who_waits(void **state)
{
  (void)state;
  Fixture fixture;
  FixtureCreate(4, false, &fixture);
  Incomplete incomplete;
  assert_ok(IncompleteCreate(PETSC_COMM_WORLD, &fixture.blocking.pattern, &incomplete));
  const Dropping dropping = {.threshold = 1e-5, .is_single = true};
  const IncompleteSummary first = Factor(&fixture, incomplete, 0.2 * I, dropping);
  for (int late = 0; late < fixture.mail.size; late++) {
    if (fixture.mail.rank == late) assert_ok(PetscSleep(0.02));
    const IncompleteSummary again = Factor(&fixture, incomplete, 0.2 * I, dropping);
    assert_true(again.log_abs_determinant == first.log_abs_determinant && again.flops == first.flops);
  }
  assert_ok(IncompleteDestroy(&incomplete));
  FixtureDestroy(&fixture);
}

static void signs_count_the_levels_and_limits_are_kept(void **state)
{
  (void)state;
  Fixture fixture;
  FixtureCreate(4, true, &fixture);
  Incomplete incomplete;
  assert_ok(IncompleteCreate(PETSC_COMM_WORLD, &fixture.blocking.pattern, &incomplete));
  for (int below = 40; below < fixture.solid.n; below += 40) {
    const double *level = fixture.levels + below;
    const IncompleteSummary summary =
        Factor(&fixture, incomplete, (level[-1] + level[0]) / 2, (Dropping){.threshold = 1e-9, .signs = SIGNS_COUNTED});
    assert_at_most(summary.backward_error, (level[0] - level[-1]) / 4);
    assert_true(summary.status == INCOMPLETE_DONE && summary.negative == below);
  }
  assert_int_equal(Factor(&fixture, incomplete, 0, (Dropping){.signs = SIGNS_POSITIVE}).status, INCOMPLETE_BAD_PIVOT);
  assert_int_equal(Factor(&fixture, incomplete, I, (Dropping){.most_flops = 1e4}).status, INCOMPLETE_TOO_SLOW);
  assert_int_equal(Factor(&fixture, incomplete, I, (Dropping){.most_bytes = 1e4}).status, INCOMPLETE_TOO_LARGE);
  assert_int_equal(Factor(&fixture, incomplete, -9, (Dropping){.signs = SIGNS_POSITIVE}).status, INCOMPLETE_DONE);
  assert_ok(IncompleteDestroy(&incomplete));
  FixtureDestroy(&fixture);
}

/* Columns that are under way then must not reach the next factorisation. */
static void one_rank_that_fails_stops_the_others(void **state)
{
  (void)state;
  Fixture fixture;
  FixtureCreate(4, false, &fixture);
  Incomplete incomplete;
  assert_ok(IncompleteCreate(PETSC_COMM_WORLD, &fixture.blocking.pattern, &incomplete));
  const Dropping dropping = {.threshold = 1e-7};
  const IncompleteSummary whole = Factor(&fixture, incomplete, 0.2 * I, dropping);
  for (int failing = 0; failing < fixture.mail.size; failing++) {
    Dropping limited = dropping;
    if (fixture.mail.rank == failing) limited.most_error = whole.backward_error * 1e-9;
    const IncompleteSummary stopped = Factor(&fixture, incomplete, 0.2 * I, limited);
    assert_int_equal(stopped.status, INCOMPLETE_TOO_ROUGH);
    assert_at_most(stopped.blocks, 0.9 * whole.blocks);
    assert_true(Factor(&fixture, incomplete, 0.2 * I, dropping).log_abs_determinant == whole.log_abs_determinant);
  }
  assert_ok(IncompleteDestroy(&incomplete));
  FixtureDestroy(&fixture);
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(every_kernel_family_is_exact_without_a_threshold),
                                     cmocka_unit_test(the_error_follows_the_threshold_and_the_work_falls),
                                     cmocka_unit_test(results_do_not_depend_on_who_waits),
                                     cmocka_unit_test(signs_count_the_levels_and_limits_are_kept),
                                     cmocka_unit_test(one_rank_that_fails_stops_the_others)};
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
