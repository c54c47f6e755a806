/* SIESTA's .HSX: versions 1 and 2, and the older layout without a version, which has no lattice vectors. */
#include "io/read/readers.h"
#include "io/read/siesta/siesta_rows.h"

#include <inttypes.h>

enum { OLD_FIRST_RECORD = 16, SIZES_RECORD = 28, ELECTRONS_AFTER_CELL = 10 };

static bool IsOld(const Source *source)
{
  return PeekInteger(source, 0, 4, false) == OLD_FIRST_RECORD &&
         PeekInteger(source, 20, 4, false) == OLD_FIRST_RECORD && PeekInteger(source, 24, 4, false) == 4;
}

bool IsSiestaHsx(const Source *source)
{
  return IsOld(source) || (PeekInteger(source, 0, 4, false) == 4 && PeekInteger(source, 8, 4, false) == 4 &&
                           PeekInteger(source, 12, 4, false) == 4 && PeekInteger(source, 24, 4, false) == SIZES_RECORD);
}

static bool ReadOldHeader(Cursor *cursor, SiestaRows *rows, FileFacts *facts)
{
  const Source *source = cursor->source;
  int64_t sizes[4], gamma_only;
  if (!RecordReadIntegers(cursor, 4, sizes, "sizes") || !RecordReadIntegers(cursor, 1, &gamma_only, "the Gamma flag"))
    return false;
  *rows = (SiestaRows){
      .n = sizes[0], .cells = sizes[0] > 0 ? sizes[1] / sizes[0] : 1, .components = sizes[2], .value_bytes = 4};
  if (!SiestaCheckSizes(source, rows) || (!gamma_only && RecordRead(cursor, NULL, 0, "the index table") < 0) ||
      !SiestaReadLengths(cursor, rows))
    return false;
  CursorClose(cursor);
  CursorOpen(cursor, source, SiestaRowsEnd(rows));
  return SiestaReadElectrons(cursor, 0, facts);
}

static bool ReadHeader(Cursor *cursor, SiestaRows *rows, FileFacts *facts)
{
  int64_t version, in_double, sizes[7];
  if (!RecordReadIntegers(cursor, 1, &version, "the version")) return false;
  if (version != 1 && version != 2)
    return SourceFail(cursor->source, 0,
                      "is an HSX file of version %" PRId64
                      ". Only versions 1 and 2 are read: have SIESTA write a TSHS file",
                      version);
  if (!RecordReadIntegers(cursor, 1, &in_double, "the precision") || !RecordReadIntegers(cursor, 7, sizes, "sizes"))
    return false;
  const double cells =
      sizes[4] > 0 && sizes[5] > 0 && sizes[6] > 0 ? (double)sizes[4] * (double)sizes[5] * (double)sizes[6] : 0;
  *rows = (SiestaRows){.n = sizes[1],
                       .cells = (int64_t)fmin(cells, INT32_MAX),
                       .components = sizes[2],
                       .value_bytes = in_double ? 8 : 4};
  if (!SiestaCheckSizes(cursor->source, rows) || !SiestaReadElectrons(cursor, ELECTRONS_AFTER_CELL, facts) ||
      !SiestaReadOffsets(cursor, rows))
    return false;
  const int64_t species = sizes[3], k_grid = version == 2;
  for (int64_t record = 0; record < 1 + species + k_grid; record++)
    if (RecordRead(cursor, NULL, 0, "a species") < 0) return false;
  return SiestaReadLengths(cursor, rows);
}

bool ReadSiestaHsx(Source *source, Sink *sink)
{
  Cursor cursor;
  SiestaRows rows = {0};
  CursorOpen(&cursor, source, 0);
  const bool read = (IsOld(source) ? ReadOldHeader : ReadHeader)(&cursor, &rows, &sink->facts) &&
                    SiestaReadMatrix(source, &rows, sink);
  CursorClose(&cursor);
  SiestaRowsFree(&rows);
  return read;
}
