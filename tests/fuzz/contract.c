#include "fuzz/contract.h"

#include "io/detect/format_table.h"

const FuzzTarget fuzz_targets[] = {
    {"matrix_market", FP_FORMAT_MATRIX_MARKET, NULL},
    {"elsi", FP_FORMAT_ELSI, NULL},
    {"petsc", FP_FORMAT_PETSC, NULL},
    {"pexsi_text", FP_FORMAT_PEXSI_TEXT, NULL},
    {"pexsi_binary", FP_FORMAT_PEXSI_BINARY, NULL},
    {"wannier90", FP_FORMAT_WANNIER90, NULL},
    {"wannier90_tb", FP_FORMAT_WANNIER90_TB, NULL},
    {"wsvec", FP_FORMAT_WANNIER90, CORPUS_FOLDER "/companions/model_hr.dat"},
    {"wanniertools", FP_FORMAT_WANNIERTOOLS, NULL},
    {"abacus_sparse", FP_FORMAT_ABACUS_SPARSE, NULL},
    {"abacus_dense", FP_FORMAT_ABACUS_DENSE, NULL},
    {"dftb_real_space", FP_FORMAT_DFTB_REAL_SPACE, NULL},
    {"dftb_square", FP_FORMAT_DFTB_SQUARE, NULL},
    {"cp2k_text", FP_FORMAT_CP2K_TEXT, NULL},
    {"cp2k_binary", FP_FORMAT_CP2K_BINARY, NULL},
    {"cp2k_log", FP_FORMAT_CP2K_CELLS, CORPUS_FOLDER "/companions/x-KS_SPIN_1_R_1-1_0.csr"},
    {"siesta_hsx", FP_FORMAT_SIESTA_HSX, NULL},
    {"siesta_tshs", FP_FORMAT_SIESTA_TSHS, NULL},
    {"npz", FP_FORMAT_NPZ, NULL},
    {NULL, FP_FORMAT_AUTO, NULL},
};

typedef struct {
  Sink sink;
  const Source *source;
  int64_t n;
} Checker;

static void Require(bool promise)
{
  if (!promise) abort();
}

/* The loaders refuse such sizes too. */
static bool Begin(Sink *sink, int64_t n, double entries)
{
  Checker *checker = (Checker *)sink;
  Require(checker->n == 0 && n >= 1 && entries >= 0);
  checker->n = n;
  return n < INT32_MAX || SourceFail(checker->source, 0, "too many rows");
}

static bool Add(Sink *sink, const FileEntry *entry)
{
  const Checker *checker = (Checker *)sink;
  Require(entry->row >= 0 && entry->row < checker->n && entry->column >= 0 && entry->column < checker->n);
  Require(isfinite(creal(entry->value)) && isfinite(cimag(entry->value)));
  return true;
}

bool CheckReaderContract(const char *path, const FuzzTarget *target, FPFormat *detected)
{
  Fault fault = {0};
  Source source;
  if (detected) *detected = FP_FORMAT_AUTO;
  bool read = SourceOpenFilled(&source, target->model ? target->model : path, &fault);
  if (read) {
    Require(!detected || DetectFormat(&source, detected) || fault.code);
    fault.code = 0;
    Checker checker = {.sink = {.begin = Begin, .add = Add}, .source = &source};
    checker.sink.request.part = (FilePart)(source.size % 3);
    if (target->model) checker.sink.request.wsvec = checker.sink.request.cp2k_log = path;
    read = ReadEntries(&source, target->format, &checker.sink);
    Require(!read || checker.n >= 1);
  }
  SourceClose(&source);
  Require(read ? !fault.code : fault.code == FP_ERR_INPUT && (strstr(fault.message, path) || target->model));
  return read;
}
