/* The differences between PETSc releases, and between compilers, in one place. */
#pragma once

#include <complex.h>
#include <petscsys.h>

#ifndef CMPLX /* glibc gives it to GCC only */
#define CMPLX(real, imaginary) __builtin_complex((double)(real), (double)(imaginary))
#endif

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif
