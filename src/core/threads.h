/* Threads within a rank. Unless the environment asks for more there is one, because Debian's OpenBLAS would start
 * one for every core in every rank. */
#pragma once

/* OMP_NUM_THREADS, up to the number of cores that this rank may run on and, under PBS, to its share of the node; 1 if
 * it is not set. */
int ThreadsRequested(void);

/* Sets OpenBLAS's thread count and returns the former one. Does nothing, and returns 0, if `count` is 0, if the user
 * has set OPENBLAS_NUM_THREADS, or with another BLAS. */
int ThreadsSetBlas(int count);
