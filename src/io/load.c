/* FPMatrixLoad. Only rank 0 opens the file, so it need not be on a shared file system. */
#include "core/c_locale.h"
#include "core/collective.h"
#include "io/scatter.h"
#include "model/supercell.h"

#include <inttypes.h>

/* Entries carry no line numbers to their ranks, so the file is read again to say where a repeated one stands. */
typedef struct {
  Sink sink;
  const Source *source;
  int64_t row, column;
  bool seen;
  FileEntry first;
} RepeatFinder;

static bool IgnoreSize(Sink *sink, int64_t n, double entries)
{
  (void)sink, (void)n, (void)entries;
  return true;
}

static bool FindRepeat(Sink *sink, const FileEntry *entry)
{
  RepeatFinder *finder = (RepeatFinder *)sink;
  if (entry->row != finder->row || entry->column != finder->column) return true;
  if (!finder->seen) {
    finder->first = *entry;
    return finder->seen = true;
  }
  const int64_t row = (entry->mirrored ? entry->column : entry->row) + 1;
  const int64_t column = (entry->mirrored ? entry->row : entry->column) + 1;
  if (entry->mirrored != finder->first.mirrored)
    return SourceFail(finder->source, entry->line,
                      "entry (%" PRId64 ", %" PRId64 ") mirrors that of line %" PRId64
                      ", so both triangles are given although the banner declares a symmetry. Keep one triangle, or "
                      "declare the matrix 'general'",
                      row, column, finder->first.line);
  char earlier[48] = "";
  if (entry->line) snprintf(earlier, sizeof earlier, ", first at line %" PRId64, finder->first.line);
  return SourceFail(finder->source, entry->line,
                    "entry (%" PRId64 ", %" PRId64 ") is given twice%s. Add up the duplicates, or remove one", row,
                    column, earlier);
}

/* `repeated` is negative on the ranks that found none. */
static PetscErrorCode NoteRepeat(MPI_Comm comm, Source *source, FPFormat format, PetscInt repeated[2])
{
  PetscFunctionBeginUser;
  int rank, finder_rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  finder_rank = repeated[0] < 0 ? INT_MAX : rank;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &finder_rank, 1, MPI_INT, MPI_MIN, comm));
  if (finder_rank == INT_MAX) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Bcast(repeated, 2, MPIU_INT, finder_rank, comm));
  RepeatFinder finder = {.sink = {IgnoreSize, FindRepeat}, .source = source, .row = repeated[0], .column = repeated[1]};
  if (rank == 0) ReadEntries(source, format, &finder.sink);
  SourceFail(source, 0, "the file changed while it was read. Try again"); /* stands only if the search found nothing */
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadEntries(MPI_Comm comm, Source *source, FPFormat format, Triplets *own, Mat *A)
{
  PetscFunctionBeginUser;
  PetscInt n, repeated[2] = {-1, -1};
  PetscCall(ScatterEntries(comm, source, format, &n, own));
  PetscCall(FaultRaise(comm, source->fault));
  if (own->count >= PETSC_MAX_INT || !TripletsCompress(own, repeated))
    FaultSet(source->fault, FP_ERR_MEMORY, "%s: the %zu entries of one rank do not fit. Use more nodes", source->path,
             own->count);
  PetscCall(NoteRepeat(comm, source, format, repeated));
  PetscCall(FaultRaise(comm, source->fault));
  PetscCall(RowsCreateMatrix(comm, n, own->rows, TripletsRow, own, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadSupercell(MPI_Comm comm, Source *source, const PetscInt *extent, Hoppings *model, Mat *A)
{
  PetscFunctionBeginUser;
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0) ReadWannier90(source, model);
  PetscCall(FaultRaise(comm, source->fault));
  PetscCallMPI(MPI_Bcast(&model->orbitals, 1, MPI_INT64_T, 0, comm));
  PetscCallMPI(MPI_Bcast(&model->vectors, 1, MPI_INT64_T, 0, comm));
  const size_t cell_bytes = (size_t)model->vectors * 3 * sizeof *model->cells;
  const size_t value_bytes = (size_t)(model->vectors * model->orbitals * model->orbitals) * sizeof *model->values;
  if (rank > 0) {
    model->cells = malloc(cell_bytes);
    model->values = malloc(value_bytes);
    if (!model->cells || !model->values)
      FaultSet(source->fault, FP_ERR_MEMORY, "%s: out of memory for its hoppings. Use fewer ranks a node",
               source->path);
  }
  PetscCall(FaultRaise(comm, source->fault));
  PetscCall(BroadcastBytes(comm, 0, model->cells, cell_bytes));
  PetscCall(BroadcastBytes(comm, 0, model->values, value_bytes));
  PetscCall(SupercellCreateHamiltonian(comm, model, extent ? extent : (const PetscInt[]){1, 1, 1}, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Load(MPI_Comm comm, Source *source, const PetscInt *supercell, Mat *A, FPFormat *format)
{
  PetscFunctionBeginUser;
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0 && SourceOpen(source, source->path, source->fault) && DetectFormat(source, format) && supercell &&
      *format != FP_FORMAT_WANNIER90)
    SourceFail(source, 0, "a supercell needs a Wannier90 _hr.dat file, and this is not one. Leave the supercell out");
  PetscCall(FaultRaise(comm, source->fault));
  PetscCall(BroadcastBytes(comm, 0, format, sizeof *format));

  Hoppings model = {0};
  Triplets own = {0};
  const PetscErrorCode status = *format == FP_FORMAT_WANNIER90 ? LoadSupercell(comm, source, supercell, &model, A)
                                                               : LoadEntries(comm, source, *format, &own, A);
  free(model.cells);
  free(model.values);
  TripletsFree(&own);
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPMatrixLoad(MPI_Comm comm, const char *path, const PetscInt *supercell, Mat *A, FPFormat *format)
{
  PetscFunctionBeginUser;
  PetscCheck(path && *path && A, comm, FP_ERR_INPUT, "Reading a matrix needs a file name and a place for the matrix");
  *A = NULL;
  Fault fault = {0};
  Source source = {.path = path, .fault = &fault, .descriptor = -1};
  FPFormat found = FP_FORMAT_AUTO;
  const locale_t locale = LocaleUseC();
  const PetscErrorCode status = Load(comm, &source, supercell, A, &found);
  LocaleRestore(locale);
  SourceClose(&source);
  PetscCall(status);
  if (format) *format = found;
  PetscFunctionReturn(PETSC_SUCCESS);
}
