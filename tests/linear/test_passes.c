/* What the comparison of two passes can see. */
#include "linear/blocks/pass.h"
#include "linear/blocks/proved_bounds.h"
#include "linear/blocks/response.h"
#include "linear/solid.h"
#include "pencil/assemble.h"

#include <math.h>

enum { ROWS = 16 };
static const double BETA = 3;

static Solid DenseMolecule(uint64_t seed)
{
  Solid molecule = {ROWS, calloc(ROWS * ROWS, sizeof *molecule.h), calloc(ROWS * ROWS, sizeof *molecule.s)};
  for (int i = 0; i < ROWS; i++) {
    molecule.s[i * ROWS + i] = 1;
    for (int j = 0; j <= i; j++) molecule.h[i * ROWS + j] = molecule.h[j * ROWS + i] = RandomUniform(&seed) - 0.5;
  }
  return molecule;
}

static void RunPasses(const Pencil *local, Pass pass[2])
{
  const Settings settings = {.beta = BETA, .electrons = NAN, .spin = 1, .tolerance = 1e-11};
  Tally tally = {0};
  Journal journal = {.comm = PETSC_COMM_WORLD, .tally = &tally};
  BlockHistory *history = NULL;
  LinearContext context = {.problem = &(LinearProblem){local, &settings, &journal, NAN, INFINITY, &history, true}};
  BlockSystem system;
  PassRequest request = {.beta = BETA, .with_rows = true};
  assert_ok(TallyReset(&tally));
  assert_ok(MailCreate(PETSC_COMM_WORLD, local, &context.mail));
  assert_ok(SpectrumEstimate(PETSC_COMM_WORLD, local, &context.spectrum));
  assert_ok(BlockSystemCreate(&context, &system));
  assert_ok(BlockProveBounds(&system));
  assert_ok(BlockMeasureResponse(&system, BETA, 0, &(BlockResponse){0}));
  const PoleRequest poles = PoleChoiceRequest(&settings, &context.spectrum, false, 0, 0);
  assert_ok(PoleCacheGet(&context.pole_cache, PETSC_COMM_WORLD, &poles, ENTROPY_WITH_LOGS, &request.poles));
  assert_ok(PassRun(&system, &request, &(PassLimits){1e-3, 1e-4, INFINITY, INFINITY}, &pass[0]));
  assert_ok(PassRun(&system, &request, &(PassLimits){1e-4, 1e-4, INFINITY, INFINITY}, &pass[1]));
  assert_null(context.why_exact);
  PoleCacheDestroy(&context.pole_cache);
  assert_ok(BlockSystemDestroy(&system));
  assert_ok(BlockHistoryDestroy(&history));
  assert_ok(MailDestroy(&context.mail));
}

/* Every term is far above both thresholds, so rounding is the only error. */
static void passes_that_drop_nothing_still_differ_by_their_rounding(void **state)
{
  (void)state;
  Solid molecule = DenseMolecule(5);
  double levels[ROWS], weight = 1, asymmetry, error = 0, change = 0;
  double complex *vectors = SolidDiagonalise(&molecule, levels);
  Mat H = SolidMatrix(&molecule, molecule.h), S = NULL;
  Pencil local;
  Pass pass[2] = {0};
  assert_ok(PencilAssemble(PETSC_COMM_WORLD, &(Operators){.channels = 1, .H = &H, .S = &S, .weight = &weight}, &local,
                           &asymmetry));
  RunPasses(&local, pass);
  for (int k = 0; k < ROWS * ROWS; k++) {
    double entry = 0;
    for (int m = 0; m < ROWS; m++)
      entry += creal(vectors[k / ROWS * ROWS + m] * conj(vectors[k % ROWS * ROWS + m])) / (1 + exp(BETA * levels[m]));
    error = fmax(error, fabs(pass[1].matrices.density[k] - entry));
    change = fmax(change, fabs(pass[1].matrices.density[k] - pass[0].matrices.density[k]));
  }
  assert_at_most(1e-9, error);
  assert_at_most(error, 2 * change);
  assert_at_most(change, 1e-5);
  for (int p = 0; p < 2; p++) assert_ok(MatricesDestroy(&pass[p].matrices));
  assert_ok(PencilDestroy(&local));
  assert_ok(MatDestroy(&H));
  free(vectors);
  SolidDestroy(&molecule);
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(passes_that_drop_nothing_still_differ_by_their_rounding)};
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
