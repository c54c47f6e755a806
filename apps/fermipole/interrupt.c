#include "interrupt.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* One key press can arrive twice, from the terminal and from a wrapper such as `timeout`. */
static const double ECHO_SECONDS = 0.25;
static volatile sig_atomic_t pending, speaks;

static void Say(const char *text)
{
  const int kept = errno;
  if (speaks && write(STDERR_FILENO, text, strlen(text)) < 0) errno = kept;
}

static void End(int number)
{
  Say("\nInterrupted.\n");
  signal(number, SIG_DFL);
  raise(number);
}

static void AskToStop(int number)
{
  static double first;
  struct timespec clock;
  clock_gettime(CLOCK_MONOTONIC, &clock);
  const double now = (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
  if (!pending) {
    pending = 1;
    first = now;
    Say(number == SIGINT ? "\nInterrupted: stopping when the present step is saved. Press Ctrl-C again to give it up.\n"
                         : "Signalled: stopping when the present step is saved.\n");
  } else if (number == SIGINT && now - first > ECHO_SECONDS) {
    End(number);
  }
}

void InterruptCatch(bool has_checkpoint)
{
  const int numbers[] = {SIGINT, SIGTERM, SIGUSR1};
  struct sigaction action = {.sa_handler = has_checkpoint ? AskToStop : End, .sa_flags = SA_RESTART}, former;
  sigemptyset(&action.sa_mask);
  for (int i = 0; i < 3; i++) sigaddset(&action.sa_mask, numbers[i]);
  for (int i = 0; i < (has_checkpoint ? 3 : 1); i++) {
    sigaction(numbers[i], NULL, &former);
    if (has_checkpoint || former.sa_handler != SIG_IGN) sigaction(numbers[i], &action, NULL);
  }
}

void InterruptSpeak(bool speak)
{
  speaks = speak;
}

bool InterruptIsPending(void)
{
  return pending;
}
