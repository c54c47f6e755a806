/* The entry to the pole families. No MPI and no matrices. */
#pragma once

#include "poles/base/expansion.h"

/* After a failure only `refusal` is set, and there is nothing to destroy. */
PoleStatus PoleExpansionCreate(const PoleRequest *request, PoleExpansion *expansion);
