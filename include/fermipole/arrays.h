/* The solver on plain distributed arrays, for callers that do not use PETSc. This header needs only MPI's.
 *
 * Matrices are compressed sparse rows or compressed sparse columns, with both triangles stored. A "line" is a row in
 * the first case and a column in the second. Nothing has to say which: results come in the layout of the input.
 *
 * A function that returns int returns an FPArraysStatus. It is collective, and fails on all ranks with one message. */
#pragma once

#include <fermipole/field.h>
#include <mpi.h>

#if defined(__cplusplus)
extern "C" {
#endif
#pragma GCC visibility push(default)

typedef struct FPArraysData *FPArrays;

/* The values are those of the program's exit status. */
typedef enum {
  FP_ARRAYS_SUCCESS = 0,
  FP_ARRAYS_INTERNAL = 1,  /* MPI, PETSc or another library failed */
  FP_ARRAYS_INPUT = 2,     /* a bad argument, option or matrix */
  FP_ARRAYS_NUMERICAL = 3, /* a numerical failure, or the tolerance was not reached */
  FP_ARRAYS_RESOURCE = 4,  /* out of memory or disk */
  FP_ARRAYS_STOPPED = 75   /* the monitor asked to stop */
} FPArraysStatus;

typedef struct {
  double mu, electrons, band_energy;
  double entropy; /* in units of k_B */
  double free_energy;
  double error_bound; /* of a level's occupation */
  int poles, factorizations;
  int analyses; /* orderings made: 0 when the last solve's was kept */
} FPArraysResult;

/* MPI must be running. If PETSc is not, each process starts it for itself alone, so `comm` may be any part of the
 * job. On failure *solver is NULL. The second form takes a Fortran communicator. */
int FPArraysCreate(MPI_Comm comm, FPArrays *solver);
int FPArraysCreateFortran(MPI_Fint comm, FPArrays *solver);
int FPArraysDestroy(FPArrays *solver);

/* A handle on this process alone. If MPI has not been started, this starts it for any thread, and the caller ends it.
 */
int FPArraysCreateSerial(FPArrays *solver);

/* Ends PETSc if FPArraysCreate started it and no handle is left, so that the caller can start its own. Optional, and
 * not collective. A later handle starts it again. */
int FPArraysEndPetsc(void);

/* Why the last call on this handle failed, or "". It lasts until the next call. Takes NULL too. */
const char *FPArraysGetMessage(FPArrays solver);

/* Sets one of the solver's options, named as for the program, such as ("backend", "selinv") or ("kT", 0.002). Every
 * rank passes the same. Of two that exclude each other, the later holds. */
int FPArraysSetOption(FPArrays solver, const char *name, const char *value);
int FPArraysSetNumber(FPArrays solver, const char *name, double value);

/* Called on every rank each time `done` of the `total` steps of a stage have finished. If it returns other than 0 on
 * any rank, the running call ends with FP_ARRAYS_STOPPED. NULL, the default: none. */
typedef int (*FPArraysMonitor)(const char *stage, int done, int total, void *context);
int FPArraysSetMonitor(FPArrays solver, FPArraysMonitor monitor, void *context);

/* The pattern that H, S and the results share. It is copied, and may be set again later.
 *   base     0 or 1: what starts, indices and lines count from
 *   count    how many of the n lines this rank holds; with 0, the arrays may be NULL
 *   starts   count + 1 places in `indices`, the first being `base`
 *   indices  global, in any order within a line
 *   lines    the global number of each of the rank's lines; NULL if ranks hold consecutive blocks in rank order */
int FPArraysSetPattern(FPArrays solver, int n, int base, int count, const int *starts, const int *indices,
                       const int *lines);

/* Spin channels or k-points that share one mu; by default there is one. Every array of values then holds the
 * channels one after another. Scalar results are sums with the weights, which are 1 if that is NULL. */
int FPArraysSetChannels(FPArrays solver, int channels, const double *weights);

/* Each array has a value for each of the rank's entries: a double, or for the complex form a pair of them. S is NULL
 * for the identity. P and E receive the density matrix and the energy density matrix, unless they are NULL. A rank
 * without entries may pass NULL for all. A later solve keeps the ordering, and starts from this one's mu. */
int FPArraysSolveReal(FPArrays solver, const double *H, const double *S, double *P, double *E);
int FPArraysSolveComplex(FPArrays solver, const void *H, const void *S, void *P, void *E);

/* Copies H and S for the five calls that follow, until the next load, pattern or channels. The two solves above load
 * their matrices too. */
int FPArraysLoadReal(FPArrays solver, const double *H, const double *S);
int FPArraysLoadComplex(FPArrays solver, const void *H, const void *S);

/* Solves with the filling that the options give, or at this mu, which leaves that filling as it is. P and E are as
 * above: real or complex, as the load was. */
int FPArraysSolveLoaded(FPArrays solver, void *P, void *E);
int FPArraysEvaluate(FPArrays solver, double mu, void *P, void *E);

/* The exact number of levels below each shift, with the channels' weights and without the spin degeneracy. */
int FPArraysCountLevels(FPArrays solver, int count, const double *shifts, double *below);

/* dN/dmu at this mu and the temperature of the options, with the weights and the spin degeneracy. */
int FPArraysComputeElectronDerivative(FPArrays solver, double mu, double *derivative);

/* At each energy: the density of states, broadened by a Lorentzian of half-width `broadening`, and the exact number
 * of states below it, both with the weights and the spin degeneracy. Unless `local` is NULL it receives the density
 * of states of each of the rank's lines, energy after energy. */
int FPArraysComputeDensityOfStates(FPArrays solver, int points, const double *energies, double broadening,
                                   double *density, double *states_below, double *local);

/* The selected inverse: where A holds A_ij, `inverse` receives (A^-1)_ij. A is any regular matrix on the pattern, and
 * neither needs any symmetry. Channels play no part. Of the options, `tol`, `backend` and `memory_mb` apply. */
int FPArraysInvertReal(FPArrays solver, const double *A, double *inverse);
int FPArraysInvertComplex(FPArrays solver, const void *A, void *inverse);

/* Of the last solve or evaluation, until the next call on the loaded matrices. The density is diag(P S), with a value
 * for each of the rank's lines in each channel. */
int FPArraysGetResult(FPArrays solver, FPArraysResult *result);
int FPArraysGetDensity(FPArrays solver, double *density);

/* The whole report of that solve, one field at a time from index 0. Past the last, field->name is NULL. Not
 * collective. */
int FPArraysGetField(FPArrays solver, int index, FPField *field);

#pragma GCC visibility pop
#if defined(__cplusplus)
}
#endif
