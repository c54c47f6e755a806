/* A tight-binding model of one unit cell. */
#pragma once

#include <complex.h>
#include <stdint.h>

typedef struct {
  int64_t orbitals, vectors;
  int64_t *cells;         /* three components for each lattice vector R */
  double complex *values; /* <m,0|H|n,R> of the r-th vector at n + orbitals (m + orbitals r) */
} Hoppings;
