#include "api/own_petsc.h"

#include "core/compat.h"
#include "core/guest.h"

#include <fermipole/arrays.h>
#include <stdbool.h>

/* PETSc is one for the process, and so is this. */
static struct {
  bool is_ours;
  int users;
  MPI_Comm world, callers_world;
} petsc;

/* PETSc's own world is this process alone, so that starting it waits for no process outside the caller's
 * communicator. */
static bool Start(void)
{
  const char *no_handlers = "-no_signal_handler";
  if (MPI_Comm_dup(MPI_COMM_SELF, &petsc.world)) return false;
  petsc.callers_world = PETSC_COMM_WORLD;
  PETSC_COMM_WORLD = petsc.world;
  petsc.is_ours = !PetscOptionsSetValue(NULL, no_handlers, NULL) && !PetscInitializeNoArguments();
  return petsc.is_ours && !PetscOptionsClearValue(NULL, no_handlers);
}

int OwnPetscStart(void)
{
  PetscBool started;
  if (GuestFindPetscMismatch()) return FP_ARRAYS_INPUT;
  if (PetscInitialized(&started)) return FP_ARRAYS_INTERNAL;
  if (started) return FP_ARRAYS_SUCCESS;
  GuestEnter();
  const bool succeeded = Start();
  GuestLeave();
  return succeeded ? FP_ARRAYS_SUCCESS : FP_ARRAYS_INTERNAL;
}

int OwnPetscEndIfUnused(void)
{
  if (!petsc.is_ours || petsc.users) return FP_ARRAYS_SUCCESS;
  petsc.is_ours = false;
  /* The caller may have ended it, and may then have started its own. */
  if (!PetscInitializeCalled || PETSC_COMM_WORLD != petsc.world) return FP_ARRAYS_SUCCESS;
  GuestEnter();
  const bool failed = PetscFinalize() || MPI_Comm_free(&petsc.world);
  GuestLeave();
  PETSC_COMM_WORLD = petsc.callers_world;
  return failed ? FP_ARRAYS_INTERNAL : FP_ARRAYS_SUCCESS;
}

void OwnPetscCountUser(int change)
{
  petsc.users += change;
}
