/* An overlap can be positive definite on every patch and not as a whole, so it is tried with conjugate gradients.
 * While they meet no negative curvature, the residual keeps at least its first share of every eigenvector whose
 * eigenvalue is not positive. Convergence from a random vector thus shows that there is none. */
#include "linear/patches/overlap.h"

#include "core/hash.h"

#include <math.h>
#include <petscksp.h>

static const double CHANCE_OF_MISSING = 1e-6;
static const double RITZ_MARGIN = 2; /* the iteration's least eigenvalue comes from above */
enum { MOST_ITERATIONS = 10000 };    /* enough for a condition number of about 1e6 */

/* Scaled as Jacobi's preconditioner scales the rows, and the same on any number of ranks. */
static PetscErrorCode SetRandom(const Pencil *local, int channel, Vec vector)
{
  PetscFunctionBeginUser;
  PetscScalar *values;
  PetscCall(VecGetArrayWrite(vector, &values));
  for (int32_t i = 0; i < local->rows; i++) {
    const double norm = creal(PencilS(local, channel, i, PencilFind(local, i, local->first + i)));
    values[i] = sqrt(norm) * ((double)HashMix(2, local->first + i) * 0x1p-63 - 1);
  }
  PetscCall(VecRestoreArrayWrite(vector, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(MPI_Comm comm, const Pencil *local, int channel, KSPConvergedReason *reason,
                              OverlapFigures *figures)
{
  PetscFunctionBeginUser;
  Mat S;
  Vec solution, random;
  KSP iteration;
  PC scaling;
  PetscCall(PencilCreateMatrix(comm, local, local->s + PencilChannelStart(local, channel), &S));
  PetscCall(MatCreateVecs(S, &solution, &random));
  PetscCall(SetRandom(local, channel, random));
  PetscCall(KSPCreate(comm, &iteration));
  PetscCall(KSPSetOptionsPrefix(iteration, "fermipole_overlap_")); /* so that the caller's options pass it by */
  PetscCall(KSPSetOperators(iteration, S, S));
  PetscCall(KSPSetType(iteration, KSPCG));
  PetscCall(KSPSetNormType(iteration, KSP_NORM_NATURAL));
  PetscCall(KSPSetTolerances(iteration, CHANCE_OF_MISSING / sqrt(local->n), 0, PETSC_DEFAULT, MOST_ITERATIONS));
  PetscCall(KSPSetComputeSingularValues(iteration, PETSC_TRUE));
  PetscCall(KSPGetPC(iteration, &scaling));
  PetscCall(PCSetType(scaling, PCJACOBI));
  PetscCall(KSPSolve(iteration, random, solution));
  PetscCall(KSPGetConvergedReason(iteration, reason));
  PetscReal largest = 1, least = 1;
  if (*reason > 0) PetscCall(KSPComputeExtremeSingularValues(iteration, &largest, &least));
  figures->condition = fmax(figures->condition, largest / least);
  figures->inverse_norm = fmax(figures->inverse_norm, RITZ_MARGIN / least);
  PetscCall(KSPDestroy(&iteration));
  PetscCall(VecDestroy(&solution));
  PetscCall(VecDestroy(&random));
  PetscCall(MatDestroy(&S));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OverlapCheckWhole(LinearContext *context)
{
  PetscFunctionBeginUser;
  const Pencil *local = context->problem->local;
  const Journal *journal = context->problem->journal;
  for (int c = 0; c < local->channels && !context->why_exact; c++) {
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    TallyCall(journal->tally, FP_PHASE_ASSEMBLE, Iterate(journal->comm, local, c, &reason, &context->spectrum.overlap));
    PetscCall(SpectrumRequireDefinite(journal->comm, reason != KSP_DIVERGED_INDEFINITE_MAT));
    if (reason < 0) context->why_exact = "the overlap is too close to singular to be checked without factoring it";
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
