#include "io/detect/foreign.h"

#include "io/read/wannier/wannier_header.h"
#include "io/read/wannier/wsvec.h"
#include "io/stream/words.h"

#include <inttypes.h>
#include <strings.h>

#define UNPACK ". Unpack it first; only gzip is read directly"
#define WANNIER90 ". Give the _hr.dat (write_hr = true) or _tb.dat of that run"
#define SIESTA ". Give the .HSX (SaveHS true) or .TSHS of that run"
#define CP2K ". Give a .csr file that KS_CSR_WRITE wrote; for a periodic matrix any of its _R_ files"
#define ABACUS ". Give a file that out_mat_hs or out_mat_hs2 wrote, such as hrs1_nao.csr or data-HR-sparse_SPIN0.csr"
#define DFTB ". Give the hamreal1.dat (WriteRealHS) or hamsqr1.dat (WriteHS) of that run"

enum { LINES_TO_SEARCH = 100 };

static const struct {
  int offset;
  const char *mark, *advice;
} marks[] = {
    {257, "ustar", "is a tar archive. Unpack it, and give the matrix file inside"},
    {0, "BZh91AY", "is compressed with bzip2" UNPACK},
    {4, "1AY&SY", "is compressed with bzip2" UNPACK},
    {0, "\xfd\x37zXZ", "is compressed with xz" UNPACK},
    {0, "\x28\xb5\x2f\xfd", "is compressed with zstd" UNPACK},
    {0, "7z\xbc\xaf", "is a 7-Zip archive" UNPACK},
    {0, "Rar!\x1a", "is a RAR archive" UNPACK},
    {0, "\x1f\x8b", "is compressed twice, or damaged. Unpack it first"},
    {0, "\x89HDF",
     "is an HDF5 file, from which matrices are not read. Save the matrix as Matrix Market or with "
     "scipy.sparse.save_npz"},
    {0, "CDF\x01", "is a NetCDF file, which is not read. Save the matrix as Matrix Market"},
    {0, "CDF\x02", "is a NetCDF file, which is not read. Save the matrix as Matrix Market"},
    {0, "MATLAB 5", "is a MATLAB file, which is not read. Save the matrix as Matrix Market"},
    {0, "\x93NUMPY",
     "is a dense NumPy array. Save it with scipy.sparse.save_npz, or as Matrix Market with scipy.io.mmwrite"},
    {0, "version https://git-lfs", "is a Git LFS pointer, not the file itself. Run git lfs pull"},
};

/* Known by a phrase in the first lines or, failing that, by how the name ends. */
static const struct {
  const char *phrase, *ending, *advice;
} relatives[] = {
    {"wannier90 |", ".wout", "is Wannier90's output" WANNIER90},
    {"num_wann", ".win", "is Wannier90's input" WANNIER90},
    {"wannier centres", "_centres.xyz", "holds Wannier90's centres" WANNIER90},
    {NULL, ".chk", "is named as Wannier90's checkpoint" WANNIER90},
    {NULL, ".mmn", "is named as Wannier90's overlaps between k points" WANNIER90},
    {NULL, ".amn", "is named as Wannier90's projections" WANNIER90},
    {NULL, "_u.mat", "is named as Wannier90's rotations" WANNIER90},
    {NULL, ".eig", "is named as a list of eigenvalues, not a matrix. Give the Hamiltonian of that run"},
    {"cp2k|", NULL, "is CP2K's output" CP2K},
    {"dbcsr|", NULL, "is CP2K's output" CP2K},
    {"csr write|", NULL, "is CP2K's output" CP2K},
    {"&global", ".restart", "is CP2K's input" CP2K},
    {NULL, ".wfn", "is named as CP2K's wave functions" CP2K},
    {"systemlabel", ".fdf", "is SIESTA's input" SIESTA},
    {NULL, ".DM", "is named as SIESTA's density matrix" SIESTA},
    {NULL, ".TSDE", "is named as SIESTA's density matrices" SIESTA},
    {NULL, ".WFSX", "is named as SIESTA's wave functions" SIESTA},
    {NULL, ".XV", "is named as SIESTA's positions" SIESTA},
    {"input_parameters", NULL, "is ABACUS's input" ABACUS},
    {"atomic_species", "STRU", "is ABACUS's structure" ABACUS},
    {"abacus", NULL, "is another of ABACUS's files" ABACUS},
    {"dftb+", "detailed.out", "is DFTB+'s output" DFTB},
    {"hamiltonian = dftb", ".hsd", "is DFTB+'s input" DFTB},
    {"<html", NULL, "is a web page. Download the file itself"},
};

bool CheckNotForeign(const Source *source)
{
  char head[300];
  SourcePeek(source, 0, head, sizeof head);
  for (size_t i = 0; i < sizeof marks / sizeof *marks; i++)
    if (memcmp(head + marks[i].offset, marks[i].mark, strlen(marks[i].mark)) == 0 &&
        (marks[i].offset < 100 || !head[99]))
      return SourceFail(source, 0, "%s", marks[i].advice);
  return true;
}

/* The rows of a table of numbers, or 0 if it is none. A last row may be cut, as that of a file's head is. */
static int64_t MeasureTable(const Source *source, int64_t *columns, bool *has_commas)
{
  Text text;
  int64_t rows = 0;
  bool is_table = true;
  TextOpen(&text, source);
  text.comments = "#%";
  for (*columns = 0, *has_commas = false; is_table && *TextPeek(&text); rows++) {
    int64_t count = 0;
    for (text.line = text.next_line; is_table && TextLineGoesOn(&text) && TextReadWord(&text);) {
      double value;
      for (const char *next = text.raw; is_table && *next; count++) {
        is_table = ((next = ScanReal(next, &value)) && (!*next || *next == ',' || *next == ';')) || !*TextPeek(&text);
        if (!next) break;
        if (*next) *has_commas = true, next++;
      }
    }
    if (!rows) *columns = count;
    is_table = is_table && (count == *columns || (!*TextPeek(&text) && *columns > TEXT_MOST_WORDS));
  }
  TextClose(&text);
  return is_table ? rows : 0;
}

static bool FailAsTable(const Source *source, int64_t n, bool has_commas)
{
  return SourceFail(source, 0,
                    "is a plain %" PRId64 " x %" PRId64
                    " table of numbers. To make it Matrix Market, %sput the two lines "
                    "'%%%%MatrixMarket matrix array real general' and '%" PRId64 " %" PRId64 "' above it",
                    n, n, has_commas ? "separate them by spaces and " : "", n, n);
}

bool CheckNotTable(const Source *source)
{
  int64_t columns;
  bool has_commas;
  const int64_t rows = MeasureTable(source, &columns, &has_commas);
  return rows < 2 || (rows != columns && (columns <= TEXT_MOST_WORDS || rows > columns)) ||
         FailAsTable(source, columns, has_commas);
}

static const char *FindRelative(const Source *source)
{
  enum { COUNT = sizeof relatives / sizeof *relatives };
  const char *advice = NULL;
  Text text;
  TextOpen(&text, source);
  for (int line = 0; !advice && line < LINES_TO_SEARCH && TextReadLine(&text); line++)
    for (int i = 0; !advice && i < COUNT; i++)
      if (relatives[i].phrase && TextHasPhrase(text.raw, relatives[i].phrase)) advice = relatives[i].advice;
  TextClose(&text);
  const size_t length = strlen(source->path) - (source->packing == PACKING_GZIP && strstr(source->path, ".gz") ? 3 : 0);
  for (int i = 0; i < COUNT; i++) {
    const char *ending = relatives[i].ending;
    if (ending && length >= strlen(ending) &&
        strncasecmp(source->path + length - strlen(ending), ending, strlen(ending)) == 0)
      return relatives[i].advice;
  }
  return advice;
}

bool FailAsUnknown(const Source *source)
{
  if (WannierFindForm(source) == WANNIER_POSITIONS)
    return SourceFail(source, 0, "is Wannier90's position file, _r.dat" WANNIER90);
  if (IsWsvec(source))
    return SourceFail(source, 0, "is Wannier90's _wsvec.dat, which is found beside its model" WANNIER90);
  const char *advice = FindRelative(source);
  if (advice) return SourceFail(source, 0, "%s", advice);
  if (!CheckNotTable(source)) return false;
  const int64_t record = PeekInteger(source, 0, 4, false);
  if (record > 0 && record < 1000 && PeekInteger(source, 4 + record, 4, false) == record)
    return SourceFail(source, 0,
                      "holds Fortran records, but is no HSX or TSHS file of SIESTA 4.1 or later and no .csr file of "
                      "CP2K. It may be a density matrix, or cut short");
  int64_t columns;
  bool has_commas;
  if (MeasureTable(source, &columns, &has_commas) > 0 && (columns == 3 || columns == 4))
    return SourceFail(source, 0,
                      "is not in a known format, but a plain table of %" PRId64
                      " columns. If it lists row, column and value from 1, put the two lines "
                      "'%%%%MatrixMarket matrix coordinate %s general' and 'N N ENTRIES' above it",
                      columns, columns == 3 ? "real" : "complex");
  return SourceFail(source, 0,
                    "is not in a known format (Matrix Market, SciPy, ELSI, PEXSI, PETSc, Wannier90, ABACUS, CP2K, "
                    "DFTB+, SIESTA). A Matrix "
                    "Market file starts with a line such as '%%%%MatrixMarket matrix coordinate real symmetric'");
}
