#include "io/load/repeats.h"

#include "core/collective.h"

#include <inttypes.h>

typedef struct {
  Sink sink;
  const Source *source;
  bool periodic, seen;
  FileEntry first; /* its place is known from the start */
} RepeatFinder;

static bool IgnoreSize(Sink *sink, int64_t n, double entries)
{
  (void)sink, (void)n, (void)entries;
  return true;
}

static bool FailAtRepeat(const RepeatFinder *finder, const FileEntry *entry)
{
  const int64_t row = (entry->mirrored ? entry->column : entry->row) + 1;
  const int64_t column = (entry->mirrored ? entry->row : entry->column) + 1;
  const int64_t line = entry->line, first_line = finder->first.line;
  int64_t R[3];
  char earlier[48] = "";
  CellVectorOf(entry->mirrored ? -entry->cell : entry->cell, R);
  if (line)
    snprintf(earlier, sizeof earlier, finder->periodic ? " at line %" PRId64 : ", first at line %" PRId64, first_line);
  if (finder->periodic)
    return SourceFail(finder->source, line,
                      "the pair (%" PRId64 ", %" PRId64 ") of the lattice vector (%" PRId64 ", %" PRId64 ", %" PRId64
                      ") is also given%s. Give it once",
                      row, column, R[0], R[1], R[2], line ? earlier : " earlier");
  if (entry->mirrored != finder->first.mirrored)
    return SourceFail(finder->source, line,
                      "entry (%" PRId64 ", %" PRId64 ") mirrors that of line %" PRId64
                      ", so both triangles are given although the banner declares a symmetry. Keep one triangle, or "
                      "declare the matrix 'general'",
                      row, column, first_line);
  return SourceFail(finder->source, line,
                    "entry (%" PRId64 ", %" PRId64 ") is given twice%s. Add up the duplicates, or remove one", row,
                    column, earlier);
}

static bool FindRepeat(Sink *sink, const FileEntry *entry)
{
  RepeatFinder *finder = (RepeatFinder *)sink;
  const FileEntry *place = &finder->first;
  if (entry->row != place->row || entry->column != place->column || entry->cell != place->cell) return true;
  if (finder->seen) return FailAtRepeat(finder, entry);
  finder->first = *entry;
  return finder->seen = true;
}

PetscErrorCode NoteRepeat(MPI_Comm comm, Source *source, FPFormat format, const FileRequest *request,
                          FileEntry repeated)
{
  PetscFunctionBeginUser;
  int rank, finder_rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  finder_rank = repeated.row < 0 ? INT_MAX : rank;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &finder_rank, 1, MPI_INT, MPI_MIN, comm));
  if (finder_rank == INT_MAX) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(BroadcastBytes(comm, finder_rank, &repeated, sizeof repeated));
  const FileEntry places[2] = {repeated,
                               {.row = repeated.column, .column = repeated.row}}; /* a lone triangle has the second */
  for (int i = 0; rank == 0 && i < 2 && !source->fault->code; i++) {
    RepeatFinder finder = {.sink = {.begin = IgnoreSize, .add = FindRepeat, .request = *request},
                           .source = source,
                           .periodic = FormatDescribe(format)->traits & FORMAT_PERIODIC,
                           .first = places[i]};
    ReadEntries(source, format, &finder.sink);
  }
  SourceFail(source, 0, "the file changed while it was read. Try again"); /* stands only if the search found nothing */
  PetscFunctionReturn(PETSC_SUCCESS);
}
