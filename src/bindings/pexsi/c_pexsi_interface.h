/* fermipole's stand-in for PEXSI: the entry points that ELSI, CP2K, SIESTA and ABACUS call, under PEXSI's names.
 *
 * A plan's ranks form groups of rows x columns consecutive ranks. The ranks of a group hold consecutive blocks of a
 * matrix's compressed columns, with both triangles and indices from 1. Only the first group's matrices are read, and
 * every group gets the results. A complex value is a pair of doubles.
 *
 * Calls are collective on the plan unless they say otherwise. They set *info to 0, or to a status of
 * fermipole/arrays.h after one rank has written the cause to standard error. The environment variable
 * FERMIPOLE_OPTIONS passes fermipole's own options. */
#ifndef FERMIPOLE_C_PEXSI_INTERFACE_H /* the build has a copy of this file */
#define FERMIPOLE_C_PEXSI_INTERFACE_H

#include <mpi.h>
#include <stdint.h>

#if defined(__cplusplus)
extern "C" {
#endif
#pragma GCC visibility push(default)

typedef intptr_t PPEXSIPlan;

/* Members without a comment are accepted and ignored. */
typedef struct {
  double spin;        /* electrons per level */
  double temperature; /* kT, in the units of H */
  double gap, deltaE;
  int numPole, isInertiaCount, maxPEXSIIter;
  double muMin0, muMax0; /* the caller's bracket for mu, which need not be right */
  double mu0;            /* unless 0, where a driver's first search on a plan starts */
  double muInertiaTolerance, muInertiaExpansion, muPEXSISafeGuard;
  double numElectronPEXSITolerance; /* how closely the drivers meet the number of electrons */
  int matrixType, isSymbolicFactorize, isConstructCommPattern, solver, symmetricStorage;
  int ordering, rowOrdering, npSymbFact, symmetric;
  int transpose; /* 1: the density matrices come transposed */
  int method;
  int nPoints;   /* the values of mu that the caller tries at once */
  int verbosity; /* from 2: a line on standard output for each solve */
  int iFLAG;
} PPEXSIOptions;

/* Not collective. */
void PPEXSISetDefaultOptions(PPEXSIOptions *options);

/* Returns 0 on failure. The second form takes a Fortran communicator. No log is written. */
PPEXSIPlan PPEXSIPlanInitialize(MPI_Comm comm, int rows, int columns, int log_index, int *info);
PPEXSIPlan f_ppexsi_plan_initialize(const MPI_Fint *comm, int rows, int columns, int log_index, int *info);
void PPEXSIPlanFinalize(PPEXSIPlan plan, int *info);

/* Copies H and S, which share a pattern. `entries` and `columns` count this rank's. With `unit_overlap` S is not
 * read. */
void PPEXSILoadRealHSMatrix(PPEXSIPlan plan, PPEXSIOptions options, int n, int total_entries, int entries, int columns,
                            const int *starts, const int *indices, const double *H, int unit_overlap, const double *S,
                            int *info);
void PPEXSILoadComplexHSMatrix(PPEXSIPlan plan, PPEXSIOptions options, int n, int total_entries, int entries,
                               int columns, const int *starts, const int *indices, const double *H, int unit_overlap,
                               const double *S, int *info);

/* These only check that matrices are loaded: a pattern is analysed at its first use, and again when it changes. */
void PPEXSISymbolicFactorizeRealSymmetricMatrix(PPEXSIPlan plan, PPEXSIOptions options, int *info);
void PPEXSISymbolicFactorizeComplexSymmetricMatrix(PPEXSIPlan plan, PPEXSIOptions options, int *info);
void PPEXSISymbolicFactorizeComplexUnsymmetricMatrix(PPEXSIPlan plan, PPEXSIOptions options, const double *values,
                                                     int *info);

/* The exact number of levels below each shift, without spin. */
void PPEXSIInertiaCountRealMatrix(PPEXSIPlan plan, PPEXSIOptions options, int count, const double *shifts,
                                  double *below, int *info);
void PPEXSIInertiaCountComplexMatrix(PPEXSIPlan plan, PPEXSIOptions options, int count, const double *shifts,
                                     double *below, int *info);

/* The density matrices at mu, which may differ from group to group. `slope` receives dN/dmu. The first form always
 * has two electrons a level. The other two recognise ELSI's search for `target` electrons. If the plan spans the
 * job, has been given -weights, or comes from our Fortran module, they answer so that ELSI's interpolation is exact.
 * ELSI gets no slope. */
void PPEXSICalculateFermiOperatorReal(PPEXSIPlan plan, PPEXSIOptions options, double mu, double target,
                                      double *electrons, double *slope, int *info);
void PPEXSICalculateFermiOperatorComplex(PPEXSIPlan plan, PPEXSIOptions options, double mu, double target,
                                         double *electrons, double *slope, int *info);
void PPEXSICalculateFermiOperatorReal3(PPEXSIPlan plan, PPEXSIOptions options, double target, const double *mu,
                                       double *electrons, int *info);

/* The density matrices for `target` electrons, with the converged mu and a bracket around it. The first form always
 * has two electrons a level. The second leaves mu and the bracket in the options. */
void PPEXSIDFTDriver(PPEXSIPlan plan, PPEXSIOptions options, double target, double *mu, double *electrons,
                     double *mu_low, double *mu_high, int *count_rounds, int *evaluations, int *info);
void PPEXSIDFTDriver2(PPEXSIPlan plan, PPEXSIOptions *options, double target, double *mu, double *electrons,
                      int *count_rounds, int *info);

/* The last results, on the rank's columns, with Tr(H DM), Tr(S EDM) and the free energy. FDM is not the free-energy
 * density matrix but the multiple of DM that has the same Tr(S FDM). Not collective. */
void PPEXSIRetrieveRealDM(PPEXSIPlan plan, double *DM, double *energy, int *info);
void PPEXSIRetrieveRealEDM(PPEXSIPlan plan, PPEXSIOptions options, double *EDM, double *energy, int *info);
void PPEXSIRetrieveRealFDM(PPEXSIPlan plan, PPEXSIOptions options, double *FDM, double *energy, int *info);
void PPEXSIRetrieveRealDFTMatrix(PPEXSIPlan plan, double *DM, double *EDM, double *FDM, double *band_energy,
                                 double *edm_energy, double *free_energy, int *info);
void PPEXSIRetrieveComplexDM(PPEXSIPlan plan, double *DM, double *energy, int *info);
void PPEXSIRetrieveComplexEDM(PPEXSIPlan plan, PPEXSIOptions options, double *EDM, double *energy, int *info);
void PPEXSIRetrieveComplexFDM(PPEXSIPlan plan, PPEXSIOptions options, double *FDM, double *energy, int *info);
void PPEXSIRetrieveComplexDFTMatrix(PPEXSIPlan plan, double *DM, double *EDM, double *FDM, double *band_energy,
                                    double *edm_energy, double *free_energy, int *info);

/* The inverse of a complex matrix on the loaded pattern. Collective on one group, which gives its own values. */
void PPEXSISelInvComplexSymmetricMatrix(PPEXSIPlan plan, PPEXSIOptions options, const double *A, double *inverse,
                                        int *info);

/* Older names of three of the above. */
void PPEXSILoadRealSymmetricHSMatrix(PPEXSIPlan plan, PPEXSIOptions options, int n, int total_entries, int entries,
                                     int columns, const int *starts, const int *indices, const double *H,
                                     int unit_overlap, const double *S, int *info);
void PPEXSIInertiaCountRealSymmetricMatrix(PPEXSIPlan plan, PPEXSIOptions options, int count, const double *shifts,
                                           double *below, int *info);
void PPEXSIRetrieveRealSymmetricDFTMatrix(PPEXSIPlan plan, double *DM, double *EDM, double *FDM, double *band_energy,
                                          double *edm_energy, double *free_energy, int *info);

#pragma GCC visibility pop
#if defined(__cplusplus)
}
#endif
#endif
