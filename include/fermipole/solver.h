/* The solver. Its life cycle is Create, SetOperators, other setters or SetFromOptions, Solve, getters, Destroy.
 *
 * Setters are logically collective: every rank passes the same values. Other functions say what they are. */
#pragma once

#include <fermipole/poles.h>
#include <fermipole/report.h>
#include <petscmat.h>

typedef struct FPSolverData *FPSolver;

typedef enum { FP_UNITS_HARTREE, FP_UNITS_RYDBERG, FP_UNITS_EV } FPUnits;

/* Called on every rank each time `done` of the `total` steps of a stage have finished and, with a checkpoint, have
 * been saved. If any rank sets *stop, the solve ends with FP_ERR_STOPPED. */
typedef PetscErrorCode (*FPMonitor)(const char *stage, PetscInt done, PetscInt total, void *context, PetscBool *stop);

/* Collective. */
FP_EXTERN PetscErrorCode FPSolverCreate(MPI_Comm comm, FPSolver *solver);
FP_EXTERN PetscErrorCode FPSolverDestroy(FPSolver *solver);

/* H is Hermitian, and S is Hermitian positive definite or NULL for the identity. They share their split of rows;
 * their patterns may differ. Every solve reads them anew, and keeps the ordering if the pattern is the same. */
FP_EXTERN PetscErrorCode FPSolverSetOperators(FPSolver solver, Mat H, Mat S);

/* Spin channels or k-points of one size that share one mu. Scalar results are sums with these positive weights.
 * S, any S[i] and weight may be NULL, for the identity and for weights of 1. */
FP_EXTERN PetscErrorCode FPSolverSetChannels(FPSolver solver, PetscInt count, const Mat H[], const Mat S[],
                                             const PetscReal weight[]);

/* Promises that the operators' values do not change until they are set again. They are then read, checked and bounded
 * once for all the solves, evaluations and counts on them. Default: no. */
FP_EXTERN PetscErrorCode FPSolverSetReuseOperators(FPSolver solver, PetscBool reuse);

/* Two ways to give the temperature. kT is in the units of H, and may be 0 if mu lies in a gap. */
FP_EXTERN PetscErrorCode FPSolverSetBeta(FPSolver solver, PetscReal beta);
FP_EXTERN PetscErrorCode FPSolverSetTemperature(FPSolver solver, PetscReal kT);

/* Two ways to give the filling; the later call holds. */
FP_EXTERN PetscErrorCode FPSolverSetChemicalPotential(FPSolver solver, PetscReal mu);
FP_EXTERN PetscErrorCode FPSolverSetElectrons(FPSolver solver, PetscReal electrons);

/* Where the search for mu starts; by default at the last solve's mu. A wrong guess only costs time. */
FP_EXTERN PetscErrorCode FPSolverSetChemicalPotentialGuess(FPSolver solver, PetscReal mu);

/* Electrons per level. Default 2. */
FP_EXTERN PetscErrorCode FPSolverSetSpinDegeneracy(FPSolver solver, PetscReal electrons_per_level);

/* The bound on the error of every level's occupation. Default 1e-8. */
FP_EXTERN PetscErrorCode FPSolverSetTolerance(FPSolver solver, PetscReal tolerance);

FP_EXTERN PetscErrorCode FPSolverSetPoleFamily(FPSolver solver, FPPoleFamily family);

/* Fixes the number of poles, whatever error results. 0, the default, lets the tolerance set it. */
FP_EXTERN PetscErrorCode FPSolverSetPoleCount(FPSolver solver, PetscInt count);

/* No level is closer to the given mu than this; the solver checks it. 0, the default: not known. */
FP_EXTERN PetscErrorCode FPSolverSetGap(FPSolver solver, PetscReal gap);

/* The graph distance at which the multipole family cuts its tail. Negative, the default: far enough. */
FP_EXTERN PetscErrorCode FPSolverSetTailRadius(FPSolver solver, PetscInt radius);

FP_EXTERN PetscErrorCode FPSolverSetBackend(FPSolver solver, FPBackend backend);

/* The least size of a pole group; ranks left over join the groups. 0, the default: chosen by the solver. */
FP_EXTERN PetscErrorCode FPSolverSetRanksPerPole(FPSolver solver, PetscInt ranks);

/* The megabytes that the solver may take on a rank. 0, the default: what the machine has free. */
FP_EXTERN PetscErrorCode FPSolverSetMemoryLimit(FPSolver solver, PetscReal megabytes);

FP_EXTERN PetscErrorCode FPSolverSetLinearScaling(FPSolver solver, PetscBool linear);

/* Also compute the energy density matrix. Default: no. */
FP_EXTERN PetscErrorCode FPSolverSetComputeEnergyDensity(FPSolver solver, PetscBool compute);

/* Keeps finished work in this file and resumes from it. It belongs to one problem. NULL, the default: none. */
FP_EXTERN PetscErrorCode FPSolverSetCheckpoint(FPSolver solver, const char *path);

FP_EXTERN PetscErrorCode FPSolverSetMonitor(FPSolver solver, FPMonitor monitor, void *context);

/* The units of H, for converting -temperature from kelvin. Default hartree. */
FP_EXTERN PetscErrorCode FPSolverSetUnits(FPSolver solver, FPUnits units);

/* Calls the setters for the options in PETSc's database. Collective. */
FP_EXTERN PetscErrorCode FPSolverSetFromOptions(FPSolver solver);

/* Checks the operators, orders them and forms the pole groups. Optional: Solve does it. Collective. */
FP_EXTERN PetscErrorCode FPSolverSetUp(FPSolver solver);

/* Predicts a solve on `ranks` ranks, which need not be running. It factors nothing but, for linear scaling, the small
 * patches that choose the radius. Collective. */
FP_EXTERN PetscErrorCode FPSolverPredict(FPSolver solver, PetscInt ranks, const FPPrediction **prediction);

/* For a monitor: the seconds that the running solve should still spend on ordering the matrix, and that all its later
 * stages should take together. They are rough, for a nominal core, and 0 when not known. Not collective. */
FP_EXTERN PetscErrorCode FPSolverGetForecast(FPSolver solver, PetscReal *ordering_seconds, PetscReal *solve_seconds);

/* Success means that the tolerance is met, unless the number of poles was fixed. After an error the handle has no
 * results, but can solve again. Collective. */
FP_EXTERN PetscErrorCode FPSolverSolve(FPSolver solver);

/* A solve at this mu, which leaves the filling that was set as it is. Collective. */
FP_EXTERN PetscErrorCode FPSolverEvaluate(FPSolver solver, PetscReal mu);

/* Writes a summary of the last solve to an ASCII viewer, or to standard output if it is NULL. Collective. */
FP_EXTERN PetscErrorCode FPSolverView(FPSolver solver, PetscViewer viewer);

/* The getters' results belong to the solver and last until its next solve. */

/* Not collective; the same on every rank. */
FP_EXTERN PetscErrorCode FPSolverGetConvergedReason(FPSolver solver, FPConvergedReason *reason);
FP_EXTERN PetscErrorCode FPSolverGetReport(FPSolver solver, const FPReport **report);

/* Results of one channel (0 after SetOperators), without its weight, with the rows split as in H. The density is
 * diag(P S). The matrices have the pattern of H and S plus the diagonal. Collective. */
FP_EXTERN PetscErrorCode FPSolverGetDensity(FPSolver solver, PetscInt channel, Vec *density);
FP_EXTERN PetscErrorCode FPSolverGetDensityMatrix(FPSolver solver, PetscInt channel, Mat *P);
FP_EXTERN PetscErrorCode FPSolverGetEnergyDensityMatrix(FPSolver solver, PetscInt channel, Mat *E);

/* At each energy: the density of states, broadened by a Lorentzian of half-width `broadening`, and the exact number
 * of states below it. Both count the spin degeneracy and the channels' weights, and need no temperature or filling.
 * Unless `local` is NULL it receives a new dense matrix, which the caller destroys, with the density of states of
 * each orbital (row) at each energy (column). Collective. */
FP_EXTERN PetscErrorCode FPSolverComputeDensityOfStates(FPSolver solver, PetscInt points, const PetscReal energy[],
                                                        PetscReal broadening, PetscReal density[],
                                                        PetscReal states_below[], Mat *local);

/* The exact number of levels below each shift, with the channels' weights and without the spin degeneracy. A level on
 * a shift is not below it. Like the last function and the next, it ends the life of a solve's results. Collective. */
FP_EXTERN PetscErrorCode FPSolverCountLevels(FPSolver solver, PetscInt count, const PetscReal shift[],
                                             PetscReal below[]);

/* dN/dmu at this mu and the temperature that was set, with the weights and the spin degeneracy g. Each level's part
 * is right to 4e-9 g / kT. It takes six factorisations for each channel. Collective. */
FP_EXTERN PetscErrorCode FPSolverComputeElectronDerivative(FPSolver solver, PetscReal mu, PetscReal *derivative);

/* The entries of the inverse of any regular square matrix, on the pattern of A + A^T and the diagonal, as a new matrix
 * that the caller destroys. It fails unless every diagonal entry of A times the inverse is within the tolerance of 1.
 * The solver gives only the tolerance, back end, memory limit and monitor, and keeps the ordering for the next matrix
 * of this pattern. Collective. */
FP_EXTERN PetscErrorCode FPSolverComputeSelectedInverse(FPSolver solver, Mat A, Mat *inverse);
