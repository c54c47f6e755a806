/* SIESTA's .TSHS, version 1. S comes before H, and the cells' offsets come last. */
#include "io/read/readers.h"
#include "io/read/siesta/siesta_rows.h"

#include <inttypes.h>

enum { SIZES_RECORD = 20, ELECTRONS_AFTER_FERMI_LEVEL = 1 };

bool IsSiestaTshs(const Source *source)
{
  return PeekInteger(source, 0, 4, false) == 4 && PeekInteger(source, 8, 4, false) == 4 &&
         PeekInteger(source, 12, 4, false) == SIZES_RECORD &&
         PeekInteger(source, 16 + SIZES_RECORD, 4, false) == SIZES_RECORD;
}

static bool ReadHeader(Cursor *cursor, SiestaRows *rows, FileFacts *facts)
{
  const Source *source = cursor->source;
  int64_t version, sizes[5], flags[3];
  if (!RecordReadIntegers(cursor, 1, &version, "the version")) return false;
  if (version != 1)
    return SourceFail(source, 0,
                      "is a TSHS file of version %" PRId64 ". Only version 1 is read: have SIESTA write an HSX file",
                      version);
  if (!RecordReadIntegers(cursor, 5, sizes, "sizes") || RecordRead(cursor, NULL, 0, "the numbers of cells") < 0 ||
      RecordRead(cursor, NULL, 0, "positions") < 0 || !RecordReadIntegers(cursor, 3, flags, "flags") ||
      RecordRead(cursor, NULL, 0, "the k grid") < 0 ||
      !SiestaReadElectrons(cursor, ELECTRONS_AFTER_FERMI_LEVEL, facts) || RecordRead(cursor, NULL, 0, "the step") < 0 ||
      RecordRead(cursor, NULL, 0, "the atoms") < 0)
    return false;
  const bool gamma_only = flags[0], only_overlap = flags[2];
  *rows = (SiestaRows){.n = sizes[1],
                       .cells = sizes[1] > 0 ? sizes[2] / sizes[1] : 1,
                       .components = only_overlap ? 0 : sizes[3],
                       .value_bytes = 8,
                       .overlap_first = true};
  if (!SiestaCheckSizes(source, rows) || !SiestaReadLengths(cursor, rows)) return false;
  if (gamma_only) return true;
  CursorClose(cursor);
  CursorOpen(cursor, source, SiestaRowsEnd(rows));
  return SiestaReadOffsets(cursor, rows);
}

bool ReadSiestaTshs(Source *source, Sink *sink)
{
  Cursor cursor;
  SiestaRows rows = {0};
  CursorOpen(&cursor, source, 0);
  const bool read = ReadHeader(&cursor, &rows, &sink->facts) && SiestaReadMatrix(source, &rows, sink);
  CursorClose(&cursor);
  SiestaRowsFree(&rows);
  return read;
}
