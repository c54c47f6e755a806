/* The multipole forms of the Matsubara sum: its first poles as they are, then groups that double in length, each
 * replaced by a fixed number of terms, and a polynomial for all the rest. */
#pragma once

#include "poles/base/expansion.h"

/* For POLE_MULTIPOLE, whose terms are equivalent charges on a circle about the group, and for
 * POLE_MULTIPOLE_HIGH_ORDER, whose terms are poles of rising order at its centre. */
PoleStatus MultipoleCreate(const PoleRequest *request, PoleExpansion *expansion);
