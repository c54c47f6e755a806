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
  bool is_host, analysed;
};

static void Run(MumpsInertia *inertia, int job)
{
  inertia->mumps.job = job;
  dmumps_c(&inertia->mumps);
}

static void Append(DMUMPS_STRUC_C *mumps, int row, int column, double value)
{
  mumps->irn[mumps->nnz] = row + 1;
  mumps->jcn[mumps->nnz] = column + 1;
  mumps->a[mumps->nnz++] = value;
}

static void FillLowerTriangle(MumpsInertia *inertia, const double complex *values)
{
  const SelinvPattern *pattern = &inertia->problem->pattern;
  DMUMPS_STRUC_C *mumps = &inertia->mumps;
  mumps->nnz = 0;
  for (int32_t i = 0; i < pattern->n; i++) {
    for (int64_t k = pattern->row_start[i]; k < pattern->row_start[i + 1] && pattern->column[k] <= i; k++) {
      const int32_t j = pattern->column[k];
      if (inertia->copies == 1) {
        Append(mumps, i, j, creal(values[k]));
        continue;
      }
      Append(mumps, 2 * i, 2 * j, creal(values[k]));
      Append(mumps, 2 * i + 1, 2 * j + 1, creal(values[k]));
      Append(mumps, 2 * i + 1, 2 * j, cimag(values[k]));
      if (j < i) Append(mumps, 2 * i, 2 * j + 1, -cimag(values[k]));
    }
  }
}

PetscErrorCode MumpsInertiaCreate(const BackendProblem *problem, MumpsInertia **inertia)
{
  PetscFunctionBeginUser;
  const SelinvPattern *pattern = &problem->pattern;
  const int copies = problem->symmetry == SELINV_SYMMETRIC ? 1 : 2;
  PetscCheck(pattern->n <= INT_MAX / copies, problem->group, FP_ERR_INPUT,
             "MUMPS cannot count the levels of a complex matrix with more than 2^30 rows");
  int rank;
  PetscCallMPI(MPI_Comm_rank(problem->group, &rank));
  PetscCall(PetscNew(inertia));
  **inertia = (MumpsInertia){.problem = problem, .copies = copies, .is_host = rank == 0};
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
  mumps->n = copies * pattern->n;
  const size_t entries = rank == 0 ? (size_t)copies * copies * (pattern->row_start[pattern->n] + pattern->n) / 2 : 0;
  PetscCall(PetscMalloc3(entries, &mumps->irn, entries, &mumps->jcn, entries, &mumps->a));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MumpsInertiaDestroy(MumpsInertia **inertia)
{
  PetscFunctionBeginUser;
  if (!*inertia) PetscFunctionReturn(PETSC_SUCCESS);
  DMUMPS_STRUC_C *mumps = &(*inertia)->mumps;
  PetscCall(PetscFree3(mumps->irn, mumps->jcn, mumps->a));
  Run(*inertia, JOB_END);
  PetscCall(PetscFree(*inertia));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MumpsInertiaCount(MumpsInertia *inertia, const double complex *values, int64_t *negative)
{
  PetscFunctionBeginUser;
  DMUMPS_STRUC_C *mumps = &inertia->mumps;
  if (inertia->is_host) FillLowerTriangle(inertia, values);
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
