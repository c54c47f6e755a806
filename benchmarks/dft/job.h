/* What the measuring programs of the real materials share. Each run does one task on one pencil, on one core, and
 * prints one JSON object; exact.py puts the runs together.
 *
 *     PROGRAM TASK FILE KT MU ELECTRONS [NAME VALUE]... */
#pragma once

typedef struct {
  int n, entries, *start, *column; /* compressed rows of both triangles, from 1 */
  double *h, *s;
  double *exact; /* diag(P S) */
  double *p;     /* for the task to fill */
  double kT, mu, electrons;
  char **options; /* names and values in turn, up to a NULL */
} Job;

/* Defined by each program. Returns the processor time of the work that is compared. */
double RunTask(const char *task, Job *job);

double ProcessorSeconds(void);
void Report(const char *name, double value);

/* These end the program if they fail. */
void Require(int holds, const char *message);
void *Allocate(double bytes);
