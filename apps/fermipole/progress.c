#include "progress.h"

#include "clock.h"
#include "command.h"
#include "interrupt.h"
#include "listener.h"

#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <sys/stat.h>

static const double QUIET_START = 1, BETWEEN_STAGES = 1, BETWEEN_STEPS = 3, WITHIN_A_STEP = 15; /* seconds */
static const long TICK_NANOSECONDS = 200000000;

static struct {
  pthread_mutex_t lock;
  pthread_cond_t ended;
  pthread_t thread;
  bool running;
  const char *prefix;
  char stage[128]; /* empty: print nothing */
  long long done, total;
  double stage_start, step_start, last_line;
  double ordering, solve; /* the library's forecast, in seconds */
  double solve_start;     /* of the first stage after the ordering */
  bool stage_is_new, step_is_new, forecast_is_new;
} shown = {.lock = PTHREAD_MUTEX_INITIALIZER, .ended = PTHREAD_COND_INITIALIZER, .prefix = ""};

typedef struct {
  char text[32];
} Duration;

static Duration InWords(double seconds)
{
  Duration words;
  if (seconds < 100)
    snprintf(words.text, sizeof words.text, "%.0f s", fmax(seconds, 1));
  else if (seconds < 6000)
    snprintf(words.text, sizeof words.text, "%.0f min", seconds / 60);
  else
    snprintf(words.text, sizeof words.text, seconds < 36000 ? "%.1f h" : "%.0f h", seconds / 3600);
  return words;
}

/* Always whole lines: under mpirun a batch log looks like a terminal. */
static void PrintLine(double now)
{
  printf("%s[%s] %s", shown.prefix, InWords(now).text, shown.stage);
  if (shown.ordering > 0) {
    const double remaining = shown.stage_start + shown.ordering - now;
    if (remaining > 0) printf(": about %s remaining", InWords(remaining).text);
    if (shown.solve > 0) printf("; the solve would then take roughly %s here", InWords(shown.solve).text);
  } else {
    if (shown.total > 1) printf(": %lld of %lld done", shown.done, shown.total);
    if (shown.done && shown.done < shown.total) {
      const double step = (shown.step_start - shown.stage_start) / (double)shown.done;
      const double left_of_step = fmax(shown.step_start + step - now, 0);
      printf(", about %s remaining", InWords(left_of_step + step * (double)(shown.total - shown.done - 1)).text);
    }
    if (shown.solve > fmax(now - shown.solve_start, BETWEEN_STEPS) && (shown.forecast_is_new || !shown.done))
      printf("; the whole solve should take about %s", InWords(shown.solve).text);
  }
  printf("\n");
  fflush(stdout);
  shown.last_line = now;
  shown.stage_is_new = shown.step_is_new = shown.forecast_is_new = false;
}

/* Lines thin out as the run goes on, but a new forecast is told at once. */
static bool LineIsDue(double now)
{
  const double silence = now - shown.last_line;
  if (!*shown.stage || now < QUIET_START) return false;
  if (shown.forecast_is_new && shown.ordering + shown.solve > BETWEEN_STEPS) return true;
  if (shown.stage_is_new) return silence >= fmax(BETWEEN_STAGES, now / 20);
  return silence >= (shown.step_is_new ? fmax(BETWEEN_STEPS, now / 20) : fmax(WITHIN_A_STEP, now / 5));
}

static void *Report(void *unused)
{
  pthread_mutex_lock(&shown.lock);
  while (shown.running) {
    const double now = ProgramSeconds();
    if (LineIsDue(now) && !ListenerHasLeft()) PrintLine(now);
    struct timespec wake;
    clock_gettime(CLOCK_REALTIME, &wake);
    wake.tv_sec += (wake.tv_nsec + TICK_NANOSECONDS) / 1000000000;
    wake.tv_nsec = (wake.tv_nsec + TICK_NANOSECONDS) % 1000000000;
    pthread_cond_timedwait(&shown.ended, &shown.lock, &wake);
  }
  pthread_mutex_unlock(&shown.lock);
  return unused;
}

/* The thread takes no signal: METIS's handler would jump into another thread's stack. */
void ProgressStart(void)
{
  sigset_t all, former;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &former);
  shown.running = true;
  if (pthread_create(&shown.thread, NULL, Report, NULL)) shown.running = false;
  pthread_sigmask(SIG_SETMASK, &former, NULL);
}

void ProgressEnd(void)
{
  if (!shown.running) return;
  pthread_mutex_lock(&shown.lock);
  shown.running = false;
  pthread_cond_signal(&shown.ended);
  pthread_mutex_unlock(&shown.lock);
  pthread_join(shown.thread, NULL);
}

void ProgressSetPrefix(const char *prefix)
{
  pthread_mutex_lock(&shown.lock);
  shown.prefix = prefix;
  pthread_mutex_unlock(&shown.lock);
}

static void Note(const char *stage, long long done, long long total, double ordering, double solve)
{
  const double now = ProgramSeconds();
  pthread_mutex_lock(&shown.lock);
  const bool another = strncmp(shown.stage, stage, sizeof shown.stage - 1) != 0;
  if (another || !done) shown.stage_start = now;
  if (solve != shown.solve) shown.solve_start = now;
  shown.stage_is_new |= another;
  shown.forecast_is_new |= solve != shown.solve || ordering > 0;
  shown.step_is_new = true;
  shown.step_start = now;
  shown.done = done, shown.total = total;
  shown.ordering = ordering, shown.solve = solve;
  snprintf(shown.stage, sizeof shown.stage, "%s", stage);
  pthread_mutex_unlock(&shown.lock);
}

void ProgressStage(const char *stage)
{
  Note(stage ? stage : "", 0, 0, 0, 0);
}

void ProgressWriting(const char *path)
{
  char stage[sizeof shown.stage];
  struct stat file;
  snprintf(stage, sizeof stage, "writing %s", path);
  ProgressStage(lstat(path, &file) || S_ISREG(file.st_mode) ? stage : NULL);
}

static PetscErrorCode Monitor(const char *stage, PetscInt done, PetscInt total, void *solver, PetscBool *stop)
{
  PetscFunctionBeginUser;
  PetscReal ordering, solve;
  if (InterruptIsPending()) *stop = PETSC_TRUE;
  if (!shown.running) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FPSolverGetForecast(solver, &ordering, &solve));
  Note(stage, done, total, ordering, solve);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProgressWatch(FPSolver solver)
{
  PetscFunctionBeginUser;
  ProgressStage("checking the matrix");
  PetscCall(FPSolverSetMonitor(solver, Monitor, solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}
