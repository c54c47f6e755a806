#include "io/read/readers.h"

#include <inttypes.h>

/* In the order in which they are tried: those with a magic number first, those known only by their shape last. */
static const struct {
  FPFormat format;
  bool (*matches)(Source *);
  bool (*read)(Source *, Sink *);
} readers[] = {
    {FP_FORMAT_ELSI, IsElsi, ReadElsi},
    {FP_FORMAT_PETSC, IsPetscBinary, ReadPetscBinary},
    {FP_FORMAT_PEXSI_BINARY, IsPexsiBinary, ReadPexsiBinary},
    {FP_FORMAT_MATRIX_MARKET, IsMatrixMarket, ReadMatrixMarket},
    {FP_FORMAT_PEXSI_TEXT, IsPexsiText, ReadPexsiText},
    {FP_FORMAT_WANNIER90, IsWannier90, NULL},
};

static const struct {
  const char *magic, *advice;
} foreign[] = {
    {"BZh", "is compressed with bzip2. Unpack it first; only gzip is read directly"},
    {"\xfd\x37zXZ", "is compressed with xz. Unpack it first; only gzip is read directly"},
    {"\x28\xb5\x2f\xfd", "is compressed with zstd. Unpack it first; only gzip is read directly"},
    {"\x1f\x8b", "is compressed twice, or damaged. Unpack it first"},
    {"PK\x03\x04", "is a zip or .npz archive. Unpack it, or save the matrix as Matrix Market"},
    {"\x89HDF", "is an HDF5 file, from which matrices are not read. Save the matrix as Matrix Market"},
    {"\x93NUMPY", "is a NumPy array. Save it as Matrix Market with scipy.io.mmwrite"},
};

bool DetectFormat(Source *source, FPFormat *format)
{
  for (size_t i = 0; i < sizeof readers / sizeof *readers; i++) {
    if (!readers[i].matches(source)) continue;
    *format = readers[i].format;
    return true;
  }
  unsigned char head[8];
  SourcePeek(source, 0, head, sizeof head);
  for (size_t i = 0; i < sizeof foreign / sizeof *foreign; i++)
    if (memcmp(head, foreign[i].magic, strlen(foreign[i].magic)) == 0)
      return SourceFail(source, 0, "%s", foreign[i].advice);
  return SourceFail(source, 0,
                    "is not in a known format (Matrix Market, ELSI, PEXSI, Wannier90 _hr.dat, PETSc binary). A Matrix "
                    "Market file starts with a line such as '%%%%MatrixMarket matrix coordinate real symmetric'");
}

bool ReadEntries(Source *source, FPFormat format, Sink *sink)
{
  size_t i = 0;
  while (readers[i].format != format) i++;
  return readers[i].read(source, sink) && !source->fault->code;
}

bool CheckShape(const Source *source, int64_t line, int64_t rows, int64_t columns, int64_t entries)
{
  if (rows != columns)
    return SourceFail(source, line, "the matrix is %" PRId64 " x %" PRId64 ". Give a square one", rows, columns);
  return (rows >= 1 && entries >= 0) || SourceFail(source, line,
                                                   "the header gives %" PRId64 " rows and %" PRId64
                                                   " entries. A matrix needs at least one row, and no negative count",
                                                   rows, entries);
}

bool CheckIndex(const Source *source, int64_t line, int64_t index, int64_t first, int64_t n)
{
  if (index >= first && index - first < n) return true;
  if (index == 0) return SourceFail(source, line, "an index is 0, but this format counts from 1. Add 1 to all indices");
  return SourceFail(source, line, "the index %" PRId64 " is outside %" PRId64 "..%" PRId64 ". Correct it, or the size",
                    index, first, n - 1 + first);
}
