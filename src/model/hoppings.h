/* The hoppings of one unit cell of a periodic model. */
#pragma once

#include "core/fault.h"

#include <complex.h>
#include <stdint.h>

/* A lattice vector as one number, which can be negated, added to another, and sorted. */
typedef int64_t CellKey;
enum { CELL_BITS = 21, CELL_FARTHEST = 500000 };

static inline CellKey CellKeyOf(const int64_t vector[3])
{
  const int64_t base = (int64_t)1 << CELL_BITS;
  return (vector[0] * base + vector[1]) * base + vector[2];
}

static inline void CellVectorOf(CellKey key, int64_t vector[3])
{
  const int64_t base = (int64_t)1 << CELL_BITS;
  for (int axis = 2; axis >= 0; axis--) {
    vector[axis] = ((key + base / 2) & (base - 1)) - base / 2;
    key = (key - vector[axis]) / base;
  }
}

/* <row,0|H|column,cell> */
typedef struct {
  int32_t row, column;
  CellKey cell;
  double complex value;
} Hopping;

/* A rank needs only the orbitals that its rows of the supercell repeat: `wanted` of them from `first`, cyclically. It
 * keeps their hoppings, and those that lead to them, which are their Hermitian partners. */
typedef struct {
  int32_t orbitals, first, wanted;
  Hopping *items;
  size_t count, capacity;
  size_t *starts; /* of each orbital's items, once they are sorted */
} Hoppings;

static inline bool HoppingsWant(const Hoppings *model, int32_t orbital)
{
  return orbital - model->first + (orbital < model->first ? model->orbitals : 0) < model->wanted;
}

/* Adds those of the hoppings that the rank keeps. This and the next two are false when out of memory. */
bool HoppingsAdd(Hoppings *model, size_t count, const Hopping *hoppings);

typedef enum { BY_COLUMN_THEN_CELL, BY_CELL_THEN_COLUMN } HoppingOrder;

/* Sorts each row, and adds up the hoppings of one place. `repeated` receives one such place if there is any. */
bool HoppingsSort(Hoppings *model, HoppingOrder order, const Hopping **repeated);

/* Looks in a model sorted by column for a wanted hopping that is not the conjugate of its partner, beyond printed
 * digits, and notes a fault that names `subject`. `largest` is the largest magnitude of all. */
bool HoppingsCheckHermitian(const Hoppings *model, double largest, const char *subject, Fault *fault);

void HoppingsFree(Hoppings *model);
