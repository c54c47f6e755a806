/* SciPy's .npz, as save_npz writes it: a zip of NumPy arrays in the layout csr, csc, bsr, coo or dia. */
#include "io/read/readers.h"
#include "io/stream/npy.h"
#include "io/stream/zip.h"

#include <inttypes.h>

typedef enum {
  NPZ_FORMAT,
  NPZ_SHAPE,
  NPZ_DATA,
  NPZ_INDICES,
  NPZ_INDPTR,
  NPZ_ROW,
  NPZ_COL,
  NPZ_OFFSETS,
  NPZ_MEMBERS
} NpzName;

typedef struct {
  Source *source;
  Sink *sink;
  int64_t n;
  ZipMember members[NPZ_MEMBERS];
  NpyArray arrays[NPZ_MEMBERS];
} Npz;

/* `kinds` are NumPy's letters for the types that the array may have. NULL after a fault. */
static NpyArray *OpenArray(Npz *npz, NpzName name, int axes, const char *kinds)
{
  const ZipMember *member = &npz->members[name];
  NpyArray *array = &npz->arrays[name];
  if (!member->found)
    SourceFail(npz->source, 0,
               "is a zip archive without %s, so not a sparse matrix of SciPy's. Unpack it, or save the matrix with "
               "scipy.sparse.save_npz",
               member->name);
  else if (NpyOpen(array, &member->source, member->name) && ZipVerify(member) &&
           (array->axes != axes || !strchr(kinds, array->kind)))
    SourceFail(npz->source, 0, "its member %s has the wrong type or shape. Save the matrix with scipy.sparse.save_npz",
               member->name);
  return npz->source->fault->code ? NULL : array;
}

static bool FailAtLengths(const Npz *npz)
{
  return SourceFail(npz->source, 0, "its arrays do not fit together. Save the matrix again with scipy.sparse.save_npz");
}

static inline bool AddNext(Npz *npz, int64_t row, int64_t column)
{
  double real, imaginary;
  NpyNextValue(&npz->arrays[NPZ_DATA], &real, &imaginary);
  const FileEntry entry = {.row = row, .column = column, .value = ComplexOf(real, imaginary)};
  return CheckFinite(npz->source, &entry) && npz->sink->add(npz->sink, &entry);
}

/* Takes the part `from` to before `to`, counted row by row, of each block of height x width. */
static bool WalkBlocks(Npz *npz, int64_t height, int64_t width, bool transposed, int64_t from, int64_t to)
{
  NpyArray *indices = &npz->arrays[NPZ_INDICES], *starts = &npz->arrays[NPZ_INDPTR];
  if (NpyNextInteger(starts) != 0) return FailAtLengths(npz);
  for (int64_t line = 0, done = 0; line < npz->n / height; line++) {
    const int64_t end = NpyNextInteger(starts);
    if (end < done || end > indices->count) return FailAtLengths(npz);
    for (const int64_t across = npz->n / width; done < end; done++) {
      const int64_t index = NpyNextInteger(indices);
      if (!CheckIndex(npz->source, 0, index, 0, across)) return false;
      for (int64_t k = from; k < to; k++) {
        const int64_t down = k ? k / width : 0, row = line * height + down, column = index * width + k - down * width;
        if (!AddNext(npz, transposed ? column : row, transposed ? row : column)) return false;
      }
    }
  }
  return true;
}

/* csr and csc are blocks of one entry. In Fortran's order the blocks run fastest, so each place in them takes a pass.
 */
static bool ReadCompressed(Npz *npz, bool has_blocks, bool by_columns)
{
  NpyArray *data = OpenArray(npz, NPZ_DATA, has_blocks ? 3 : 1, "biufc"),
           *indices = OpenArray(npz, NPZ_INDICES, 1, "iu"), *starts = OpenArray(npz, NPZ_INDPTR, 1, "iu");
  if (!data || !indices || !starts) return false;
  const int64_t height = has_blocks ? data->shape[1] : 1, width = has_blocks ? data->shape[2] : 1;
  if (height < 1 || width < 1 || npz->n % height || npz->n % width || starts->count != npz->n / height + 1 ||
      data->shape[0] != indices->count)
    return FailAtLengths(npz);
  if (!npz->sink->begin(npz->sink, npz->n, (double)data->count)) return false;
  if (!data->count) return true;
  if (!data->fortran_order) return WalkBlocks(npz, height, width, by_columns, 0, height * width);
  if ((double)starts->count * (double)(height * width) > 1e6 + 100 * (double)data->count) return FailAtLengths(npz);
  for (int64_t pass = 0; pass < height * width; pass++) {
    const int64_t place = pass % height * width + pass / height;
    NpyRewind(indices);
    NpyRewind(starts);
    if (!WalkBlocks(npz, height, width, by_columns, place, place + 1)) return false;
    CursorRead(&data->cursor, NULL,
               data->start + (pass + 1) * indices->count * data->item_bytes - CursorOffset(&data->cursor));
  }
  return true;
}

static bool ReadCoordinates(Npz *npz)
{
  NpyArray *data = OpenArray(npz, NPZ_DATA, 1, "biufc"), *rows = OpenArray(npz, NPZ_ROW, 1, "iu"),
           *columns = OpenArray(npz, NPZ_COL, 1, "iu");
  if (!data || !rows || !columns) return false;
  if (rows->count != data->count || columns->count != data->count) return FailAtLengths(npz);
  bool read = npz->sink->begin(npz->sink, npz->n, (double)data->count);
  for (int64_t k = 0; read && k < data->count; k++) {
    const int64_t row = NpyNextInteger(rows), column = NpyNextInteger(columns);
    read = CheckIndex(npz->source, 0, row, 0, npz->n) && CheckIndex(npz->source, 0, column, 0, npz->n) &&
           AddNext(npz, row, column);
  }
  return read;
}

/* data[d, j] stands in column j, offsets[d] to the right of the diagonal. What falls outside is padding, as are zeros.
 */
static bool ReadDiagonals(Npz *npz)
{
  NpyArray *data = OpenArray(npz, NPZ_DATA, 2, "biufc"), *listed = OpenArray(npz, NPZ_OFFSETS, 1, "iu");
  if (!data || !listed) return false;
  const int64_t count = listed->count, length = data->shape[1];
  if (data->shape[0] != count) return FailAtLengths(npz);
  int64_t *offsets = malloc((size_t)(count + 1) * sizeof *offsets);
  if (!offsets) return SourceOutOfMemory(npz->source);
  for (int64_t d = 0; d < count; d++) offsets[d] = NpyNextInteger(listed);
  bool read = npz->sink->begin(npz->sink, npz->n, 0);
  for (int64_t k = 0; read && k < data->count; k++) {
    const int64_t column = data->fortran_order ? k / count : k % length,
                  offset = offsets[data->fortran_order ? k % count : k / length];
    double real, imaginary;
    NpyNextValue(data, &real, &imaginary);
    if (column >= npz->n || offset > column || offset <= column - npz->n || (real == 0 && imaginary == 0)) continue;
    const FileEntry entry = {.row = column - offset, .column = column, .value = ComplexOf(real, imaginary)};
    read = CheckFinite(npz->source, &entry) && npz->sink->add(npz->sink, &entry);
  }
  free(offsets);
  return read;
}

static bool ReadArchive(Npz *npz)
{
  if (!ZipFindMembers(npz->source, NPZ_MEMBERS, npz->members)) return false;
  NpyArray *format = OpenArray(npz, NPZ_FORMAT, 0, "SU"), *shape = OpenArray(npz, NPZ_SHAPE, 1, "iu");
  if (!format || !shape) return false;
  char layout[4] = "";
  const int letter_bytes = format->kind == 'U' ? 4 : 1;
  for (int i = 0; i < PetscMin(3, format->item_bytes / letter_bytes); i++)
    layout[i] = (char)('a' + (CursorInteger(&format->cursor, letter_bytes, format->big_endian) & 0x1f) - 1);
  if (shape->count != 2)
    return SourceFail(npz->source, 0, "holds an array with %" PRId64 " axes. Give a square matrix", shape->count);
  npz->n = NpyNextInteger(shape);
  if (!CheckShape(npz->source, 0, npz->n, NpyNextInteger(shape), 0)) return false;
  if (npz->n == INT64_MAX) return FailAtLengths(npz);
  npz->sink->facts.repeats_add = true;
  if (strcmp(layout, "coo") == 0) return ReadCoordinates(npz);
  if (strcmp(layout, "dia") == 0) return ReadDiagonals(npz);
  if (strcmp(layout, "csr") == 0 || strcmp(layout, "csc") == 0 || strcmp(layout, "bsr") == 0)
    return ReadCompressed(npz, layout[0] == 'b', layout[2] == 'c');
  return SourceFail(npz->source, 0, "has the layout '%s', which is not read. Save the matrix's tocsr()", layout);
}

bool IsNpz(const Source *source)
{
  return IsZip(source);
}

bool ReadNpz(Source *source, Sink *sink)
{
  static const char *const names[NPZ_MEMBERS] = {"format.npy", "shape.npy", "data.npy", "indices.npy",
                                                 "indptr.npy", "row.npy",   "col.npy",  "offsets.npy"};
  Npz *npz = calloc(1, sizeof *npz);
  if (!npz) return SourceOutOfMemory(source);
  npz->source = source;
  npz->sink = sink;
  for (int i = 0; i < NPZ_MEMBERS; i++) npz->members[i].name = names[i];
  const bool read = ReadArchive(npz);
  for (int i = 0; i < NPZ_MEMBERS; i++) CursorClose(&npz->arrays[i].cursor);
  free(npz);
  return read;
}
