/* A rank's entries in any order, and their conversion to compressed rows. Nothing here is collective. */
#pragma once

#include "model/row_builder.h"

typedef struct {
  PetscInt row, column;
  PetscScalar value;
} Triplet;

typedef struct {
  PetscInt first, rows; /* the rank's rows */
  Triplet *items;
  size_t count, capacity;
  size_t *starts; /* these three are made by TripletsCompress */
  PetscInt *columns;
  PetscScalar *values;
} Triplets;

/* Turns the items into sorted rows, adding up those of one place, and frees them. False when out of memory. If a place
 * occurs twice, `repeated` receives the first such row and column; otherwise it is left at -1. */
bool TripletsCompress(Triplets *triplets, PetscInt repeated[2]);

/* The RowFunction of compressed triplets. */
Row TripletsRow(void *context, PetscInt row);

/* Leaves them empty. */
void TripletsFree(Triplets *triplets);
