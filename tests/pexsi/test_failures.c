/* Every failure comes back in `info` on all ranks, with one line on standard error, and the plan lives on. */
#include "pexsi/host.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BAD_INPUT = 2 };

typedef struct {
  FILE *file;
  int terminal;
} Capture;

static Capture BeginCapture(void)
{
  const Capture capture = {tmpfile(), dup(STDERR_FILENO)};
  assert_non_null(capture.file);
  dup2(fileno(capture.file), STDERR_FILENO);
  return capture;
}

static void AssertRefusal(Capture capture, int info, const char *text, int speakers)
{
  char said[2048] = "";
  dup2(capture.terminal, STDERR_FILENO);
  close(capture.terminal);
  rewind(capture.file);
  const size_t length = fread(said, 1, sizeof said - 1, capture.file);
  fclose(capture.file);
  const bool is_one_line = length && strchr(said, '\n') == said + length - 1;
  if (info != BAD_INPUT || (WorldRank() < speakers ? !strstr(said, text) || !is_one_line : length > 0))
    fail_msg("expected a refusal with \"%s\", got %d: %s", text, info, said);
}

#define assert_refused_by(speakers, call, text)                                                                        \
  do {                                                                                                                 \
    int info = 0;                                                                                                      \
    const Capture capture = BeginCapture();                                                                            \
    call;                                                                                                              \
    AssertRefusal(capture, info, text, speakers);                                                                      \
  } while (0)
#define assert_refused(call, text) assert_refused_by(1, call, text)

static void ABadGridOrEnvironmentGivesNoPlan(void **state)
{
  (void)state;
  const char *const settings[][2] = {{"-tolerance 1e-6", "no option '-tolerance'"},
                                     {"-tol", "-tol"},
                                     {"-tol 1e-6 1e-7", "'1e-7' where an option"},
                                     {"-kT 0.1", "cannot set -kT"},
                                     {"-literal 0", "takes no value"},
                                     {"-backend pexsi", "pexsi"},
                                     {"-weights 1/2,1/2", "has 1 plans"},
                                     {"-weights 0.999", "add up to 0.999"},
                                     {"-weights 1;", "positive numbers"}};
  PPEXSIPlan plan = 1;
  assert_refused(plan = PPEXSIPlanInitialize(MPI_COMM_WORLD, 1, 3, 0, &info), "do not divide");
  assert_refused(plan |= PPEXSIPlanInitialize(MPI_COMM_WORLD, 0, 1, 0, &info), "do not divide");
  assert_refused_by(2, plan |= PPEXSIPlanInitialize(MPI_COMM_NULL, 1, 1, 0, &info), "communicator");
  for (size_t i = 0; i < sizeof settings / sizeof *settings; i++) {
    setenv("FERMIPOLE_OPTIONS", settings[i][0], 1);
    assert_refused(plan |= PPEXSIPlanInitialize(MPI_COMM_WORLD, 1, 1, 0, &info), settings[i][1]);
  }
  assert_true(plan == 0);
  assert_refused_by(2, PPEXSIRetrieveRealDM(plan, NULL, NULL, &info), "no plan");
  assert_done(PPEXSIPlanFinalize(plan, &info));
}

/* The faults are on the last rank, so the others must learn of them. */
static void BadMatricesAndCallsLeaveThePlanUsable(void **state)
{
  (void)state;
  const System system = RandomSystem(1, 2, false, true, 0);
  const Columns good = ColumnsOf(&system, MPI_COMM_WORLD, 2);
  const int last = WorldRank() == 1;
  PPEXSIOptions options = HostOptions(), cold = options;
  double H[MOST], S[MOST], DM[MOST] = {7}, mu, electrons, slope;
  int rounds;
  PPEXSIPlan plan;
  cold.temperature = -1;
  assert_done(plan = PPEXSIPlanInitialize(MPI_COMM_WORLD, 1, 2, 0, &info));
  Pack(&good, &system.H, H);
  Pack(&good, &system.S, S);
#define LOAD(c, h, s)                                                                                                  \
  PPEXSILoadRealHSMatrix(plan, options, N, 5 * N, (c).entries, (c).columns, (c).starts, (c).indices, h, 0, s, &info)
#define DRIVE(o, target) PPEXSIDFTDriver2(plan, &(o), target, &mu, &electrons, &rounds, &info)
  assert_refused(DRIVE(options, 10), "Load H and S");
  Columns bad = good;
  bad.entries -= last;
  assert_refused(LOAD(bad, H, S), "must ascend");
  bad = good, bad.indices[0] += N * last;
  assert_refused(LOAD(bad, H, S), "outside 1..19");
  assert_refused(LOAD(good, H, last ? NULL : S), "no values for S");
  H[1] += last ? NAN : 0;
  assert_refused(LOAD(good, H, S), "not finite");
  assert_refused(PPEXSISymbolicFactorizeRealSymmetricMatrix(plan, options, &info), "Load H and S");
  H[1] = last ? 5 : H[1];
  assert_done(LOAD(good, H, S));
  assert_refused(DRIVE(options, 10), "not Hermitian");

  LoadSystem(plan, &options, &system, &good);
  assert_refused(DRIVE(options, 2 * N + 1), "more than");
  assert_refused(DRIVE(cold, 10), "temperature");
  assert_refused(PPEXSICalculateFermiOperatorReal(plan, options, last ? NAN : 0, 0, &electrons, &slope, &info), "mu");
  assert_refused(PPEXSICalculateFermiOperatorComplex(plan, options, 0, 0, &electrons, &slope, &info), "are real");
  assert_refused(PPEXSIRetrieveRealDM(plan, DM, &mu, &info), "no results");
  assert_true(DM[0] == 7);

  const Answer answer = AnswerAt(&system, 0, 2);
  assert_done(DRIVE(options, answer.electrons));
  assert_done(PPEXSIRetrieveRealDM(plan, DM, &mu, &info));
  assert_at_most(LargestError(&good, DM, &answer.density), BOUND);
  assert_done(PPEXSIPlanFinalize(plan, &info));
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(ABadGridOrEnvironmentGivesNoPlan),
                                     cmocka_unit_test(BadMatricesAndCallsLeaveThePlanUsable)};
  return RunHostTests(tests, sizeof tests / sizeof *tests);
}
