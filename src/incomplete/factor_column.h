/* One column of the factor, from the matrix and the earlier columns that touch its rows. */
#pragma once

#include "incomplete/elimination.h"

/* *column is NULL if it must wait for the block *awaited. A bad pivot sets the status of the rank's summary. */
PetscErrorCode FactorColumn(Incomplete incomplete, int32_t block, BlockColumn **column, int32_t *awaited);

/* No product of two blocks below the diagonal is used if that of their scores is less. */
double FactorLeastTerm(Incomplete incomplete);
