/* The whole PETSc-based API. */
#pragma once

#include <fermipole/io.h>
#include <fermipole/lattice.h>
#include <fermipole/options.h>
#include <fermipole/poles.h>
#include <fermipole/solver.h>
#include <fermipole/system.h>
