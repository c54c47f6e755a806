#include "io/load/matrix_file.h"

#include "core/c_locale.h"
#include "core/collective.h"
#include "core/hermitian.h"
#include "core/memory.h"
#include "io/load/companions.h"
#include "io/load/repeats.h"
#include "io/load/scatter.h"
#include "io/load/slices.h"
#include "io/load/unit_cell.h"
#include "model/supercell.h"

#include <inttypes.h>

PetscErrorCode MatrixFileOpen(MPI_Comm comm, const char *path, MatrixFile *file)
{
  PetscFunctionBeginUser;
  int rank;
  *file = (MatrixFile){.comm = comm, .source = {.path = path, .fault = &file->fault, .descriptor = -1}};
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  const locale_t locale = LocaleUseC();
  if (rank == 0 && SourceOpenFilled(&file->source, path, &file->fault)) DetectFormat(&file->source, &file->format);
  LocaleRestore(locale);
  PetscCall(FaultRaise(comm, &file->fault));
  PetscCall(BroadcastBytes(comm, 0, &file->format, sizeof file->format));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void MatrixFileClose(MatrixFile *file)
{
  if (file->source.path) SourceClose(&file->source);
}

/* Steps are counted only by reading them, so a file with several is read again for its last. */
static bool WantsLastStep(const MatrixFile *file, FileRequest *request)
{
  if (file->fault.code || request->step || file->facts.steps < 2) return false;
  request->step = file->facts.steps;
  return true;
}

/* A slice knows neither its line numbers nor whether its fault is the first, so rank 0 then reads alone. */
static PetscErrorCode Collect(MatrixFile *file, FileRequest *request, PetscInt *n, Triplets *own)
{
  PetscFunctionBeginUser;
  int rank;
  FileRequest sliced = *request;
  PetscCallMPI(MPI_Comm_rank(file->comm, &rank));
  PetscCall(SlicesOpen(file->comm, file->format, &file->source, &sliced));
  const PetscErrorCode status = ScatterEntries(file->comm, &file->source, file->format, &sliced, &file->facts, n, own);
  if (rank > 0) SourceClose(&file->source);
  PetscCall(status);
  if ((sliced.slices && file->fault.code == FP_ERR_INPUT) || WantsLastStep(file, request)) {
    file->fault.code = 0;
    TripletsFree(own);
    PetscCall(ScatterEntries(file->comm, &file->source, file->format, request, &file->facts, n, own));
  }
  PetscCall(FaultRaise(file->comm, &file->fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadPlain(MatrixFile *file, FileRequest *request, Triplets *own, Mat *A)
{
  PetscFunctionBeginUser;
  PetscInt n, repeated[2] = {-1, -1};
  PetscCall(Collect(file, request, &n, own));
  if (own->count >= PETSC_MAX_INT || !TripletsCompress(own, repeated)) SourceOutOfMemory(&file->source);
  if (!file->facts.repeats_add)
    PetscCall(NoteRepeat(file->comm, &file->source, file->format, request,
                         (FileEntry){.row = repeated[0], .column = repeated[1]}));
  PetscCall(FaultRaise(file->comm, &file->fault));
  PetscCall(RowsCreateMatrix(file->comm, n, own->rows, TripletsRow, own, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IsHermitian(Mat A, double largest, bool *hermitian)
{
  PetscFunctionBeginUser;
  Mat difference;
  PetscReal norm;
  PetscCall(MatHermitianTranspose(A, MAT_INITIAL_MATRIX, &difference));
  PetscCall(MatAXPY(difference, -1, A, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatNorm(difference, NORM_INFINITY, &norm));
  PetscCall(MatDestroy(&difference));
  *hermitian = ConjugateAsPrinted(largest, largest + norm, largest);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckExtents(MatrixFile *file, const UnitCell *cell, const PetscInt extent[3])
{
  PetscFunctionBeginUser;
  for (int axis = 0; axis < 3; axis++) {
    if (extent[axis] == 1 || cell->reaches[axis]) continue;
    if (file->facts.gamma_only)
      SourceFail(&file->source, 0,
                 "has no lattice vectors, so it gives only the Gamma point of one cell. Leave the supercell out, or "
                 "have SIESTA write a TSHS or a newer HSX file with a k grid");
    FactsNote(&file->facts, "no entry of %s leaves the cell along axis %d, so its copies there are independent",
              file->source.path, axis + 1);
  }
  PetscCall(FaultRaise(file->comm, &file->fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Folding can hide that a unit cell is not Hermitian. A matrix that need not be is refused only if it does. */
static PetscErrorCode ReadPeriodic(MatrixFile *file, const LoadChoices *choices, FileRequest *request, UnitCell *cell,
                                   Mat *A)
{
  PetscFunctionBeginUser;
  const PetscInt *extent = choices->supercell ? choices->supercell : (const PetscInt[]){1, 1, 1};
  do {
    HoppingsFree(&cell->hoppings);
    PetscCall(UnitCellRead(file->comm, &file->source, file->format, request, extent, &file->facts, cell));
  } while (WantsLastStep(file, request));
  PetscCall(CheckExtents(file, cell, extent));

  const Hopping *twice = NULL;
  if (!HoppingsSort(&cell->hoppings, BY_COLUMN_THEN_CELL, &twice)) SourceOutOfMemory(&file->source);
  const FileEntry repeated =
      twice ? (FileEntry){.row = twice->row, .column = twice->column, .cell = twice->cell} : (FileEntry){.row = -1};
  if (!file->facts.repeats_add) PetscCall(NoteRepeat(file->comm, &file->source, file->format, request, repeated));
  PetscCall(FaultRaise(file->comm, &file->fault));

  Fault asymmetry = {0};
  bool refuse = choices->hermitian;
  if (!HoppingsCheckHermitian(&cell->hoppings, cell->largest, file->source.path, &asymmetry))
    SourceOutOfMemory(&file->source);
  PetscCall(FaultRaise(file->comm, &file->fault));
  PetscCall(FaultShare(file->comm, &asymmetry));
  if (!asymmetry.code || !refuse) PetscCall(SupercellCreateMatrix(file->comm, &cell->hoppings, extent, A));
  if (asymmetry.code && !refuse) PetscCall(IsHermitian(*A, cell->largest, &refuse));
  if (refuse) PetscCall(FaultRaise(file->comm, &asymmetry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(MatrixFile *file, const LoadChoices *choices, Triplets *own, UnitCell *cell, Mat *A)
{
  PetscFunctionBeginUser;
  const FileFormat *format = FormatDescribe(file->format);
  const PetscInt *extent = choices->supercell;
  FileRequest request = choices->request;
  char beside[PATH_MAX];
  if (request.wsvec && strcmp(request.wsvec, "none") == 0)
    request.wsvec = NULL;
  else if (!request.wsvec && file->source.descriptor >= 0 && CompanionFindWsvec(file->source.path, beside))
    request.wsvec = beside;
  if (format->traits & FORMAT_PERIODIC) {
    PetscCall(ReadPeriodic(file, choices, &request, cell, A));
  } else {
    PetscCheck(!extent || (extent[0] == 1 && extent[1] == 1 && extent[2] == 1), file->comm, FP_ERR_INPUT,
               "%s: a supercell needs a Wannier90 model or another file with lattice vectors, and the format %s has "
               "none. Leave the supercell out",
               file->source.path, format->name);
    PetscCall(ReadPlain(file, &request, own, A));
  }
  if (request.step && file->facts.steps)
    FactsNote(&file->facts, "took ionic step %" PRId64 " of %s%s", request.step, file->source.path,
              choices->request.step ? "" : ", its last (-step chooses another)");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatrixFileRead(MatrixFile *file, const LoadChoices *choices, Mat *A)
{
  PetscFunctionBeginUser;
  Triplets own = {0};
  UnitCell cell = {0};
  *A = NULL;
  const locale_t locale = LocaleUseC();
  const PetscErrorCode status = Read(file, choices, &own, &cell, A);
  LocaleRestore(locale);
  TripletsFree(&own);
  HoppingsFree(&cell.hoppings);
  if (status) PetscCall(MatDestroy(A));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPMatrixLoad(MPI_Comm comm, const char *path, const PetscInt *supercell, Mat *A, FPFormat *format)
{
  PetscFunctionBeginUser;
  PetscCheck(path && *path && A, comm, FP_ERR_INPUT, "Reading a matrix needs a file name and a place for the matrix");
  MatrixFile file;
  *A = NULL;
  PetscErrorCode status = MatrixFileOpen(comm, path, &file);
  if (!status) status = MatrixFileRead(&file, &(LoadChoices){.supercell = supercell}, A);
  MatrixFileClose(&file);
  MemoryRelease();
  PetscCall(status);
  if (format) *format = file.format;
  PetscFunctionReturn(PETSC_SUCCESS);
}
