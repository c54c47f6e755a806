#include "support/parallel.h"

static char last_message[4096];

const char *LastErrorMessage(void)
{
  return last_message;
}

static PetscErrorCode RecordError(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                  PetscErrorType type, const char *message, void *context)
{
  (void)comm, (void)context;
  if (type == PETSC_ERROR_INITIAL)
    snprintf(last_message, sizeof last_message, "%s [%s, %s:%d]", message ? message : "", function, file, line);
  return code;
}

int RunParallelTests(int argc, char **argv, const struct CMUnitTest *tests, size_t count)
{
  if (PetscInitialize(&argc, &argv, NULL, NULL) || PetscPushErrorHandler(RecordError, NULL)) return 1;
  for (size_t i = 0; i < count; i++) {
    if (_cmocka_run_group_tests(tests[i].name, &tests[i], 1, NULL, NULL)) MPI_Abort(PETSC_COMM_WORLD, 1);
  }
  return PetscFinalize() ? 1 : 0;
}
