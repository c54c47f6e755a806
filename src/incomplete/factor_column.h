/* One column of the factor, from the matrix and the earlier columns that touch its rows. */
#pragma once

#include "incomplete/elimination.h"

/* *column is NULL if the block is coupled to a claimed one and must wait, or if its pivot is bad, which the
 * rank's summary then says. */
PetscErrorCode FactorColumn(Incomplete incomplete, int32_t block, BlockColumn **column);
