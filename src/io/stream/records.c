#include "io/stream/records.h"

enum { MOST_INTEGERS = 8 };

static bool FailAt(const Cursor *cursor, const char *what)
{
  return SourceFail(cursor->source, 0,
                    "the record of %s has the wrong length. The file is damaged, or of a version that is not read",
                    what);
}

bool RecordMark(Cursor *cursor, int64_t bytes, const char *what)
{
  return (CursorInteger(cursor, 4, false) == bytes && !cursor->source->fault->code) || FailAt(cursor, what);
}

int64_t RecordRead(Cursor *cursor, void *bytes, int64_t count, const char *what)
{
  const int64_t length = CursorInteger(cursor, 4, false);
  if (length < count) FailAt(cursor, what);
  if (cursor->source->fault->code) return -1;
  CursorRead(cursor, bytes, count);
  CursorRead(cursor, NULL, length - count);
  return RecordMark(cursor, length, what) ? length : -1;
}

bool RecordReadIntegers(Cursor *cursor, int count, int64_t *integers, const char *what)
{
  unsigned char bytes[4 * MOST_INTEGERS];
  if (RecordRead(cursor, bytes, 4 * count, what) < 0) return false;
  for (int i = 0; i < count; i++) integers[i] = DecodeInteger(bytes + 4 * i, 4, false);
  return true;
}
