#include "io/stream/npy.h"

#include "io/stream/number.h"

enum { LONGEST_HEADER = 1024 };

/* What follows a key of the header's dictionary, or "". */
static const char *ValueOf(const char *header, const char *key)
{
  const char *found = strstr(header, key);
  return found ? found + strlen(key) + strspn(found + strlen(key), "'\": ") : "";
}

static bool ParseType(const char *type, NpyArray *array)
{
  int64_t bytes;
  if (!*type || !strchr("<>|=", *type) || !type[1] || !ScanInteger(type + 2, &bytes) || bytes < 1 || bytes > 16)
    return false;
  array->big_endian = *type == '>';
  array->kind = type[1];
  array->item_bytes = (int)bytes * (array->kind == 'U' ? 4 : 1);
  if (strchr("biu", array->kind)) return bytes == 1 || bytes == 2 || bytes == 4 || bytes == 8;
  if (array->kind == 'f') return bytes == 4 || bytes == 8;
  if (array->kind == 'c') return bytes == 8 || bytes == 16;
  return array->kind == 'S' || array->kind == 'U';
}

static bool ParseShape(const char *next, NpyArray *array, double *count)
{
  if (*next++ != '(') return false;
  for (*count = 1, array->axes = 0; *(next += strspn(next, " ,L")) != ')';
       *count *= (double)array->shape[array->axes++])
    if (array->axes == 3 || !(next = ScanInteger(next, &array->shape[array->axes])) || array->shape[array->axes] < 0)
      return false;
  return true;
}

bool NpyOpen(NpyArray *array, const Source *source, const char *name)
{
  char header[LONGEST_HEADER + 1] = "", magic[8] = "";
  double count = 0;
  CursorOpen(&array->cursor, source, 0);
  CursorRead(&array->cursor, magic, sizeof magic);
  const int length_bytes = magic[6] == 1 ? 2 : 4;
  const int64_t length = CursorInteger(&array->cursor, length_bytes, false);
  if (length > 0 && length <= LONGEST_HEADER) CursorRead(&array->cursor, header, length);
  if (memcmp(magic, "\x93NUMPY", 6) != 0 || !ParseShape(ValueOf(header, "shape"), array, &count))
    return SourceFail(source, 0,
                      "its member %s is not an array of up to three axes. Save the matrix with scipy.sparse.save_npz",
                      name);
  const char *type = ValueOf(header, "descr");
  if (!ParseType(type, array))
    return SourceFail(
        source, 0, "its member %s has the type '%.*s', which is not read. Convert the matrix to float64 or complex128",
        name, (int)strspn(type, "<>|=0123456789OVbcfimu"), type);
  array->fortran_order = *ValueOf(header, "fortran_order") == 'T';
  array->start = CursorOffset(&array->cursor);
  if (!SourceCheckHolds(source, 0, (double)array->start + count * array->item_bytes)) return false;
  array->count = (int64_t)count;
  return true;
}

void NpyRewind(NpyArray *array)
{
  CursorClose(&array->cursor);
  CursorOpen(&array->cursor, array->cursor.source, array->start);
}
