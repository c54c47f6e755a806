/* A virtual machine may take ten or twenty times as long as a real one to give a program fresh memory. These functions
 * count it for no more than it takes on a real one. */
#pragma once

#include <stddef.h>

/* Finds what a small page costs here. */
void MeasureFaults(void);

/* Of the seconds since the last ForgetFaults. */
double WithoutSlowFaults(double seconds);
void ForgetFaults(void);

/* Touches an array for which the solver wants huge pages, and returns the seconds that count for that. */
double FillHugePages(void *memory, size_t bytes);
