/* What our Fortran module binds in place of PEXSI's symbols. It lets the shifts of an inertia count be written, which
 * PEXSI's own interface does not: see rounds.h. */
#pragma once

#include "c_pexsi_interface.h"

#pragma GCC visibility push(default)

PPEXSIPlan fermipole_pexsi_plan_initialize(const MPI_Fint *comm, int rows, int columns, int log_index, int *info);
void fermipole_pexsi_count_real(PPEXSIPlan plan, PPEXSIOptions options, int count, double *shifts, double *below,
                                int *info);
void fermipole_pexsi_count_complex(PPEXSIPlan plan, PPEXSIOptions options, int count, double *shifts, double *below,
                                   int *info);

#pragma GCC visibility pop
