#include "io/detect/format_table.h"

#include "io/detect/foreign.h"
#include "io/read/readers.h"

enum {
  TEXT = FORMAT_TEXT,
  PERIODIC = FORMAT_PERIODIC,
  SLICED = FORMAT_SLICED,
  MODEL = FORMAT_TEXT | FORMAT_PERIODIC | FORMAT_HAS_UNITS,
  DFT = FORMAT_HAS_UNITS | FORMAT_NEEDS_OVERLAP
};

/* Text is told by this many bytes, so that no file takes long to refuse. */
static const int64_t HEAD_BYTES = 1 << 22;

/* In the order in which they are tried: those with a mark first, those known only by their shape last. */
static const FileFormat formats[] = {
    {FP_FORMAT_ELSI, "ELSI", IsElsi, ReadElsi, SLICED, FP_UNITS_HARTREE},
    {FP_FORMAT_PETSC, "PETSc binary", IsPetscBinary, ReadPetscBinary, SLICED, FP_UNITS_HARTREE},
    {FP_FORMAT_NPZ, "SciPy .npz", IsNpz, ReadNpz, 0, FP_UNITS_HARTREE},
    {FP_FORMAT_SIESTA_HSX, "SIESTA HSX", IsSiestaHsx, ReadSiestaHsx, DFT | PERIODIC, FP_UNITS_RYDBERG},
    {FP_FORMAT_SIESTA_TSHS, "SIESTA TSHS", IsSiestaTshs, ReadSiestaTshs, DFT | PERIODIC, FP_UNITS_RYDBERG},
    {FP_FORMAT_CP2K_CELLS, "CP2K real space", IsCp2kCells, ReadCp2kCells, DFT | TEXT | PERIODIC, FP_UNITS_HARTREE},
    {FP_FORMAT_CP2K_BINARY, "CP2K binary", IsCp2kBinary, ReadCp2k, DFT | SLICED, FP_UNITS_HARTREE},
    {FP_FORMAT_PEXSI_BINARY, "PEXSI binary", IsPexsiBinary, ReadPexsiBinary, SLICED, FP_UNITS_HARTREE},
    {FP_FORMAT_MATRIX_MARKET, "Matrix Market", IsMatrixMarket, ReadMatrixMarket, TEXT | SLICED, FP_UNITS_HARTREE},
    {FP_FORMAT_PEXSI_TEXT, "PEXSI text", IsPexsiText, ReadPexsiText, TEXT, FP_UNITS_HARTREE},
    {FP_FORMAT_ABACUS_SPARSE, "ABACUS sparse", IsAbacusSparse, ReadAbacusSparse, DFT | TEXT | PERIODIC,
     FP_UNITS_RYDBERG},
    {FP_FORMAT_ABACUS_DENSE, "ABACUS dense", IsAbacusDense, ReadAbacusDense, DFT | TEXT, FP_UNITS_RYDBERG},
    {FP_FORMAT_WANNIER90, "Wannier90 _hr.dat", IsWannier90, ReadWannier90, MODEL, FP_UNITS_EV},
    {FP_FORMAT_WANNIER90_TB, "Wannier90 _tb.dat", IsWannier90Tb, ReadWannier90Tb, MODEL, FP_UNITS_EV},
    {FP_FORMAT_WANNIERTOOLS, "WannierTools sparse", IsWannierTools, ReadWannierTools, MODEL, FP_UNITS_EV},
    {FP_FORMAT_DFTB_REAL_SPACE, "DFTB+ real space", IsDftbRealSpace, ReadDftbRealSpace, DFT | TEXT | PERIODIC,
     FP_UNITS_HARTREE},
    {FP_FORMAT_DFTB_SQUARE, "DFTB+ square", IsDftbSquare, ReadDftbSquare, DFT | TEXT, FP_UNITS_HARTREE},
    {FP_FORMAT_CP2K_TEXT, "CP2K text", IsCp2kText, ReadCp2k, DFT | TEXT | SLICED, FP_UNITS_HARTREE},
};
enum { FORMATS = sizeof formats / sizeof *formats };

const FileFormat *FormatDescribe(FPFormat format)
{
  for (int i = 0; i < FORMATS; i++)
    if (formats[i].format == format) return &formats[i];
  return NULL;
}

static Source HeadOf(const Source *source)
{
  Source head = *source;
  head.size = PetscMin(head.size, HEAD_BYTES);
  return head;
}

bool DetectFormat(const Source *source, FPFormat *format)
{
  const Source head = HeadOf(source);
  if (!CheckNotForeign(source)) return false;
  for (int i = 0; i < FORMATS; i++) {
    if (!formats[i].matches(formats[i].traits & FORMAT_TEXT ? &head : source)) continue;
    *format = formats[i].format;
    return true;
  }
  return FailAsUnknown(&head);
}

/* A small table of numbers can look like a format that has no mark. */
bool ReadEntries(Source *source, FPFormat format, Sink *sink)
{
  if (FormatDescribe(format)->read(source, sink) && !source->fault->code) return true;
  if (source->fault->code != FP_ERR_INPUT || (format != FP_FORMAT_PEXSI_TEXT && format != FP_FORMAT_ABACUS_DENSE))
    return false;
  Fault as_table = {0};
  Source head = HeadOf(source);
  head.fault = &as_table;
  if (!CheckNotTable(&head)) *source->fault = as_table;
  return false;
}
