/* Incomplete selected inversion on the blocks of a molecular solid, against diagonalisation. */
#include "linear/blocks/pattern/blocking.h"
#include "linear/blocks/pattern/hermitian_part.h"
#include "linear/solid.h"
#include "pencil/assemble.h"

#include <math.h>

typedef struct {
  Solid solid;
  double *levels;
  double complex *vectors;
  Pencil local;
  Blocking blocking;
  double *weight;
} Fixture;

static Fixture FixtureCreate(int side, bool is_complex)
{
  Fixture fixture = {.solid = SolidCreate(side, is_complex, 7)};
  Mat H = SolidMatrix(&fixture.solid, fixture.solid.h), S = SolidMatrix(&fixture.solid, fixture.solid.s);
  double weight = 1, asymmetry;
  fixture.levels = calloc(fixture.solid.n, sizeof *fixture.levels);
  fixture.vectors = SolidDiagonalise(&fixture.solid, fixture.levels);
  const Operators operators = {.channels = 1, .H = &H, .S = &S, .weight = &weight};
  assert_ok(PencilAssemble(PETSC_COMM_WORLD, &operators, &fixture.local, &asymmetry));
  assert_ok(BlockingCreate(PETSC_COMM_WORLD, &fixture.local, &fixture.blocking));
  fixture.weight = calloc(fixture.blocking.pattern.known + 1, sizeof *fixture.weight);
  for (int32_t b = 0; b < fixture.blocking.pattern.known; b++) fixture.weight[b] = 1;
  assert_ok(MatDestroy(&H));
  assert_ok(MatDestroy(&S));
  return fixture;
}

static void FixtureDestroy(Fixture *fixture)
{
  assert_ok(BlockingDestroy(&fixture->blocking));
  assert_ok(PencilDestroy(&fixture->local));
  SolidDestroy(&fixture->solid);
  free(fixture->levels);
  free(fixture->vectors);
  free(fixture->weight);
}

static IncompleteSummary Factor(const Fixture *fixture, Incomplete incomplete, double complex z, Dropping dropping)
{
  IncompleteSummary summary;
  dropping.weight = fixture->weight;
  if (dropping.most_flops == 0) dropping.most_flops = INFINITY;
  if (dropping.most_bytes == 0) dropping.most_bytes = INFINITY;
  assert_ok(IncompleteFactor(incomplete, &(ShiftedMatrix){fixture->local.h, fixture->local.s, 1, -z, 0}, &dropping,
                             &summary));
  return summary;
}

/* Returns the operations. The Hermitian part of factor / (H - z S), its trace and the determinant are within `bound`.
 */
static double AssertInverts(const Fixture *fixture, double threshold, double bound)
{
  const Pencil *local = &fixture->local;
  const double complex z = 0.1 + 0.2 * I, factor = 0.6 - 0.8 * I;
  const int n = local->n;
  double *sum = calloc(PencilChannelStart(local, 1) + 1, sizeof *sum);
  IncompleteInverse inverse = {.factor = {factor}, .sum = {sum}, .diagonal = calloc(local->rows + 1, sizeof z)};
  Incomplete incomplete;
  Mail mail;
  assert_ok(IncompleteCreate(PETSC_COMM_WORLD, &fixture->blocking.pattern, &incomplete));
  const double other = Factor(fixture, incomplete, 2 * I, (Dropping){.threshold = threshold}).log_abs_determinant;
  const IncompleteSummary summary =
      Factor(fixture, incomplete, z, (Dropping){.threshold = threshold, .for_entries = true});
  assert_int_equal(summary.status, INCOMPLETE_DONE);
  assert_ok(IncompleteInvert(incomplete, threshold / 10, &inverse));
  assert_ok(MailCreate(PETSC_COMM_WORLD, local, &mail));
  assert_ok(TakeHermitianPart(&mail, local, sum));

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
  assert_ok(MailDestroy(&mail));
  assert_ok(IncompleteDestroy(&incomplete));
  free(inverse.diagonal);
  free(value);
  free(sum);
  return summary.flops + inverse.flops;
}

static void every_kernel_family_is_exact_without_a_threshold(void **state)
{
  (void)state;
  const char *const families[] = {"portable", "avx2", "avx512"};
  for (int is_complex = 0; is_complex < 2; is_complex++) {
    for (int side = 1; side <= 3; side += 2) {
      Fixture fixture = FixtureCreate(side, is_complex);
      for (int f = 0; f < 3; f++) {
        setenv("FERMIPOLE_KERNELS", families[f], 1);
        AssertInverts(&fixture, 0, 1e-13);
      }
      FixtureDestroy(&fixture);
    }
  }
  unsetenv("FERMIPOLE_KERNELS");
}

static void the_error_follows_the_threshold_and_the_work_falls(void **state)
{
  (void)state;
  Fixture fixture = FixtureCreate(4, true);
  const double rough = AssertInverts(&fixture, 1e-4, 3e-4), fine = AssertInverts(&fixture, 1e-9, 3e-9);
  assert_at_most(rough, fine / 2);
  FixtureDestroy(&fixture);
}

static void signs_count_the_levels_and_limits_are_kept(void **state)
{
  (void)state;
  Fixture fixture = FixtureCreate(4, true);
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

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(every_kernel_family_is_exact_without_a_threshold),
                                     cmocka_unit_test(the_error_follows_the_threshold_and_the_work_falls),
                                     cmocka_unit_test(signs_count_the_levels_and_limits_are_kept)};
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
