/* Which rows of the matrix a rank deals with. */
#pragma once

#include "selinv/fronts/rank_state.h"

/* Returns false when memory runs out. */
bool AssignRowRoles(Selinv *selinv);

/* These go before and after the inversion, and give every rank of a shared front that front's rows of the inverse. The
 * second is collective on the group. */
void SharedRowsClear(Selinv *selinv, double complex *inverse);
void SharedRowsCollect(Selinv *selinv, double complex *inverse);
