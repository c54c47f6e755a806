#include "core/guest.h"

#include "core/compat.h"
#include "core/threads.h"

#include <fenv.h>
#include <omp.h>
#include <stdbool.h>

/* The caller's state, while this thread is inside the library. */
static _Thread_local struct {
  int depth, team, omp_threads;
} host;

/* Of each thread of the team. */
static _Thread_local struct {
  bool is_saved;
  fenv_t environment;
} arithmetic;

static void UseDefaultArithmetic(void)
{
  if (!arithmetic.is_saved) fegetenv(&arithmetic.environment);
  arithmetic.is_saved = true;
  fesetenv(FE_DFL_ENV);
}

static void RestoreArithmetic(void)
{
  if (arithmetic.is_saved) fesetenv(&arithmetic.environment);
  arithmetic.is_saved = false;
}

void GuestEnter(void)
{
  if (host.depth++) return;
  host.team = omp_in_parallel() ? 1 : ThreadsRequested();
  host.omp_threads = omp_get_max_threads();
#pragma omp parallel num_threads(host.team)
  UseDefaultArithmetic();
}

void GuestLeave(void)
{
  if (--host.depth) return;
  omp_set_num_threads(host.omp_threads);
#pragma omp parallel num_threads(host.team)
  RestoreArithmetic();
}

const char *GuestFindPetscMismatch(void)
{
  /* PETSC_SCALAR is a macro of this build, so the loaded library is asked by name. */
  PetscDataType scalar;
  PetscBool found;
  size_t index_bytes;
  if (PetscDataTypeFromString("SCALAR", &scalar, &found) || !found || scalar != PETSC_COMPLEX)
    return "This program has loaded a PETSc with real scalars, and fermipole needs complex ones. A process can use "
           "only one PETSc: link the program with the complex build, or with none";
  if (PetscDataTypeGetSize(PETSC_INT, &index_bytes) || index_bytes != sizeof(PetscInt))
    return "This program has loaded a PETSc with another width of indices than fermipole was built for. Build both "
           "with the same PETSc";
  return NULL;
}
