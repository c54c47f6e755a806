/* The answer to a hard problem by diagonalisation in extended precision. It shares no code with the solver. */
#pragma once

#include "hard_problem.h"

typedef long double complex Wide;

typedef struct {
  int n;
  long double *level;     /* ascending */
  Wide *vector;           /* level after level */
  double inverse_overlap; /* the largest entry, with S scaled to a unit diagonal */
} Reference;

/* For two electrons a level. */
typedef struct {
  long double electrons, band_energy, free_energy;
} Totals;

Reference ReferenceCreate(const HardProblem *problem);
void ReferenceDestroy(Reference *reference);

void ReferenceOccupy(const Reference *reference, double kT, long double mu, long double occupation[]);
Totals ReferenceTotals(const Reference *reference, double kT, long double mu);
long double ReferenceFindMu(const Reference *reference, double kT, double electrons);

/* Entry (i, j) of the sum over the levels of weight c c^H. */
Wide ReferenceEntry(const Reference *reference, const long double weight[], int i, int j);
