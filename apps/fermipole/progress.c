#include "progress.h"

#include "clock.h"

#include <signal.h>

static const double LEAST_SECONDS_BETWEEN_LINES = 3;
static volatile sig_atomic_t signalled;

static void NoteSignal(int number)
{
  signalled = number;
}

void ProgressCatchSignals(void)
{
  struct sigaction action = {.sa_handler = NoteSignal, .sa_flags = SA_RESTART};
  sigemptyset(&action.sa_mask);
  sigaction(SIGTERM, &action, NULL);
  sigaction(SIGUSR1, &action, NULL);
  sigaction(SIGINT, &action, NULL);
}

static void FormatDuration(double seconds, char text[32])
{
  if (seconds < 100)
    snprintf(text, 32, "%.0f s", seconds);
  else if (seconds < 6000)
    snprintf(text, 32, "%.0f min", seconds / 60);
  else
    snprintf(text, 32, "%.1f h", seconds / 3600);
}

/* Always whole lines: under mpirun a batch log looks like a terminal. They thin out as the run goes on. */
PetscErrorCode ProgressMonitor(const char *stage, PetscInt done, PetscInt total, void *context, PetscBool *stop)
{
  PetscFunctionBeginUser;
  Progress *progress = context;
  const double now = ProgramSeconds();
  if (signalled) *stop = PETSC_TRUE;
  if (done == 0) progress->stage_start = now;
  if (done == 0 || now - progress->last_line < PetscMax(LEAST_SECONDS_BETWEEN_LINES, now / 20))
    PetscFunctionReturn(PETSC_SUCCESS);
  progress->last_line = now;
  char elapsed[32], remaining[32];
  FormatDuration(now, elapsed);
  FormatDuration((now - progress->stage_start) * (double)(total - done) / (double)done, remaining);
  PetscCall(PetscPrintf(WORLD, "[%s] %s: %lld of %lld done, about %s remaining\n", elapsed, stage, (long long)done,
                        (long long)total, remaining));
  fflush(stdout);
  PetscFunctionReturn(PETSC_SUCCESS);
}
