/* Marks the solver's phases, which it announces as PETSc events whose names begin with FP. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for RTLD_NEXT */
#include "recorder.h"

#include <dlfcn.h>
#include <petscsys.h>

enum { MOST_EVENTS = 4096 };
static char names[MOST_EVENTS][sizeof(int64_t)];
static int open_phases;

/* A phase inside another counts for the outer one. */
static PetscErrorCode Mark(PetscLogEvent event, bool begins)
{
  if (event >= MOST_EVENTS || !names[event][0] || (begins ? open_phases++ : --open_phases)) return 0;
  Enter();
  Event *mark = Recorded(Record(EVENT_PHASE, MPI_COMM_WORLD, 0, 0, 0));
  if (begins) memcpy(mark->name, names[event], sizeof mark->name);
  return Leave(0);
}

static PetscErrorCode Begin(PetscLogEvent event, int thread, PetscObject a, PetscObject b, PetscObject c, PetscObject d)
{
  (void)thread, (void)a, (void)b, (void)c, (void)d;
  return Mark(event, true);
}

static PetscErrorCode End(PetscLogEvent event, int thread, PetscObject a, PetscObject b, PetscObject c, PetscObject d)
{
  (void)thread, (void)a, (void)b, (void)c, (void)d;
  return Mark(event, false);
}

PetscErrorCode PetscLogEventRegister(const char name[], PetscClassId class, PetscLogEvent *event)
{
  PetscErrorCode (*Register)(const char[], PetscClassId, PetscLogEvent *) = dlsym(RTLD_NEXT, __func__);
  const PetscErrorCode code = Register(name, class, event);
  if (code || !IsRecording() || strncmp(name, "FP", 2) != 0 || *event >= MOST_EVENTS) return code;
  memcpy(names[*event], name + 2, strnlen(name + 2, sizeof *names));
  return PetscLogSet(Begin, End);
}
