/* The same work done by PEXSI, on one rank, with METIS's ordering. */
#include "measure.h"

#include <c_pexsi_interface.h>

enum { METIS_ORDERING = 1, JOB_POLES = 20, NO_LOG_FILE = -1 };

#define CallPexsi(function, ...)                                                                                       \
  do {                                                                                                                 \
    int info;                                                                                                          \
    function(__VA_ARGS__, &info);                                                                                      \
    PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, #function " failed");                                            \
  } while (0)

typedef struct {
  const Matrix *matrix;
  PPEXSIPlan plan;
  PPEXSIOptions options;
  int *start, *column; /* from one */
  double *real;
  double complex *shifted, *inverse;
  double electrons;
} Peer;

/* PEXSI takes a matrix by columns, and returns its inverse by rows. */
static PetscErrorCode SetUp(Peer *peer)
{
  PetscFunctionBeginUser;
  const Matrix *matrix = peer->matrix;
  const int n = matrix->pattern.n, entries = (int)matrix->entries;
  const bool symmetric = matrix->symmetry == SELINV_SYMMETRIC;
  int status;

  PetscCall(PetscMalloc5(n + 1, &peer->start, entries, &peer->column, entries, &peer->real, entries, &peer->shifted,
                         entries, &peer->inverse));
  for (int i = 0; i <= n; i++) peer->start[i] = (int)matrix->pattern.row_start[i] + 1;
  for (int e = 0; e < entries; e++) {
    peer->column[e] = matrix->pattern.column[e] + 1;
    peer->real[e] = creal(matrix->hamiltonian[e]);
    peer->shifted[e] = matrix->shifted[e] - matrix->hamiltonian[e] + conj(matrix->hamiltonian[e]);
  }
  PPEXSISetDefaultOptions(&peer->options);
  peer->options.ordering = METIS_ORDERING;
  peer->options.symmetric = symmetric;
  peer->options.symmetricStorage = 0; /* which is the faster */
  peer->options.verbosity = 0;
  peer->options.numPole = JOB_POLES;
  peer->options.nPoints = 1;
  peer->options.temperature = 1 / matrix->beta;
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-spectral_radius", &peer->options.deltaE, NULL));
  peer->plan = PPEXSIPlanInitialize(PETSC_COMM_WORLD, 1, 1, NO_LOG_FILE, &status);
  PetscCheck(!status, PETSC_COMM_SELF, PETSC_ERR_LIB, "PPEXSIPlanInitialize failed");
  CallPexsi(PPEXSILoadRealHSMatrix, peer->plan, peer->options, n, entries, entries, n, peer->start, peer->column,
            peer->real, 1, NULL);
  if (symmetric)
    CallPexsi(PPEXSISymbolicFactorizeComplexSymmetricMatrix, peer->plan, peer->options);
  else
    CallPexsi(PPEXSISymbolicFactorizeComplexUnsymmetricMatrix, peer->plan, peer->options, (double *)peer->shifted);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TearDown(Peer *peer)
{
  PetscFunctionBeginUser;
  CallPexsi(PPEXSIPlanFinalize, peer->plan);
  PetscCall(PetscFree5(peer->start, peer->column, peer->real, peer->shifted, peer->inverse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PoleStep(void *context)
{
  PetscFunctionBeginUser;
  const Peer *peer = context;
  double *shifted = (double *)peer->shifted, *inverse = (double *)peer->inverse;
  if (peer->options.symmetric)
    CallPexsi(PPEXSISelInvComplexSymmetricMatrix, peer->plan, peer->options, shifted, inverse);
  else
    CallPexsi(PPEXSISelInvComplexUnsymmetricMatrix, peer->plan, peer->options, shifted, inverse);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TimePole(const Matrix *matrix)
{
  PetscFunctionBeginUser;
  Peer peer = {.matrix = matrix};
  PetscCall(SetUp(&peer));
  PetscCall(ReportMedianSeconds(PoleStep, &peer));
  PetscCall(Report("residual", MatrixResidual(matrix, peer.inverse)));
  PetscCall(TearDown(&peer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode JobStep(void *context)
{
  PetscFunctionBeginUser;
  Peer *peer = context;
  double mu = peer->matrix->mu;
  PetscCall(SetUp(peer));
  CallPexsi(PPEXSICalculateFermiOperatorReal3, peer->plan, peer->options, peer->matrix->pattern.n, &mu,
            &peer->electrons);
  PetscCall(TearDown(peer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The analysis and all poles at a given mu, for a real Hamiltonian. */
static PetscErrorCode TimeJob(const Matrix *matrix)
{
  PetscFunctionBeginUser;
  Peer peer = {.matrix = matrix};
  PetscCall(ReportMedianSeconds(JobStep, &peer));
  PetscCall(Report("electrons", peer.electrons));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Task tasks[] = {{"pole", TimePole}, {"job", TimeJob}, {NULL, NULL}};
