#include "backend/mumps_inertia.h"

#include "backend/mumps_status.h"

#include <dmumps_c.h>

#define ICNTL(i) icntl[(i)-1]
#define INFOG(i) infog[(i)-1]

enum { JOB_END = -2, JOB_START = -1, JOB_ANALYSE = 1, JOB_FACTOR = 2 };

struct MumpsInertia {
  const BackendProblem *problem;
  DMUMPS_STRUC_C mumps;
  int copies; /* of each row in the real matrix */
  bool analysed;
};

static void Run(MumpsInertia *inertia, int job)
{
  inertia->mumps.job = job;
  dmumps_c(&inertia->mumps);
}

static void Append(DMUMPS_STRUC_C *mumps, int row, int column, double value)
{
  mumps->irn_loc[mumps->nnz_loc] = row + 1;
  mumps->jcn_loc[mumps->nnz_loc] = column + 1;
  mumps->a_loc[mumps->nnz_loc++] = value;
}

/* MUMPS takes an entry of a symmetric matrix from either triangle. */
static void ListOwnEntries(MumpsInertia *inertia, const double complex *values)
{
  const SelinvEntries *entries = inertia->problem->entries;
  DMUMPS_STRUC_C *mumps = &inertia->mumps;
  mumps->nnz_loc = 0;
  for (int32_t local = 0; local < entries->rows; local++) {
    for (int64_t k = entries->start[local]; k < entries->start[local + 1]; k++) {
      const int32_t i = entries->row[local], j = entries->row[entries->other[k]];
      if (inertia->copies == 1) {
        Append(mumps, i, j, creal(values[k]));
        continue;
      }
      const double complex value = values[2 * k + 1];
      Append(mumps, 2 * i, 2 * j, creal(value));
      Append(mumps, 2 * i + 1, 2 * j + 1, creal(value));
      Append(mumps, 2 * i + 1, 2 * j, cimag(value));
      if (j != i) Append(mumps, 2 * i, 2 * j + 1, -cimag(value));
    }
  }
}

PetscErrorCode MumpsInertiaCreate(const BackendProblem *problem, MumpsInertia **inertia)
{
  PetscFunctionBeginUser;
  const int32_t n = problem->entries->n;
  const int copies = problem->entries->sides;
  PetscCheck(n <= INT_MAX / copies, problem->group, FP_ERR_INPUT,
             "MUMPS cannot count the levels of a complex matrix with more than 2^30 rows");
  PetscCall(PetscNew(inertia));
  **inertia = (MumpsInertia){.problem = problem, .copies = copies};
  DMUMPS_STRUC_C *mumps = &(*inertia)->mumps;
  mumps->comm_fortran = (MUMPS_INT)MPI_Comm_c2f(problem->group);
  mumps->par = 1;
  mumps->sym = 2;
  Run(*inertia, JOB_START);
  mumps->ICNTL(1) = mumps->ICNTL(2) = mumps->ICNTL(3) = mumps->ICNTL(4) = 0; /* silent */
  mumps->ICNTL(6) = 0;                                                       /* the analysis ignores the values */
  mumps->ICNTL(12) = 1;
  mumps->ICNTL(7) = 2;  /* minimum fill */
  mumps->ICNTL(13) = 1; /* a ScaLAPACK root would not count its pivots */
  mumps->ICNTL(31) = 1; /* the factor is not needed */
  mumps->ICNTL(18) = 3; /* each rank gives its own entries */
  mumps->n = copies * n;
  const size_t entries = (size_t)copies * SelinvSlotCount(problem->entries) + 1;
  PetscCall(PetscMalloc3(entries, &mumps->irn_loc, entries, &mumps->jcn_loc, entries, &mumps->a_loc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MumpsInertiaDestroy(MumpsInertia **inertia)
{
  PetscFunctionBeginUser;
  if (!*inertia) PetscFunctionReturn(PETSC_SUCCESS);
  DMUMPS_STRUC_C *mumps = &(*inertia)->mumps;
  PetscCall(PetscFree3(mumps->irn_loc, mumps->jcn_loc, mumps->a_loc));
  Run(*inertia, JOB_END);
  PetscCall(PetscFree(*inertia));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MumpsInertiaCount(MumpsInertia *inertia, const double complex *values, int64_t *negative)
{
  PetscFunctionBeginUser;
  DMUMPS_STRUC_C *mumps = &inertia->mumps;
  ListOwnEntries(inertia, values);
  MumpsVerdict verdict;
  do {
    if (!inertia->analysed) {
      Run(inertia, JOB_ANALYSE);
      inertia->analysed = mumps->INFOG(1) >= 0;
    }
    if (inertia->analysed) Run(inertia, JOB_FACTOR);
    int extra_workspace = mumps->ICNTL(14);
    PetscCall(MumpsJudge(inertia->problem, mumps->INFOG(1), mumps->INFOG(2), &extra_workspace, &verdict));
    mumps->ICNTL(14) = extra_workspace;
  } while (verdict == MUMPS_WANTS_WORKSPACE);
  const bool counted = verdict == MUMPS_FACTORED && mumps->INFOG(12) % inertia->copies == 0;
  *negative = counted ? mumps->INFOG(12) / inertia->copies : -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}
