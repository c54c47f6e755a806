#include "fuzz/contract.h"

#include "io/read/readers.h"

#include <math.h>

typedef struct {
  Sink sink;
  int64_t n;
  double left;
} Checker;

static void Require(bool promise)
{
  if (!promise) abort();
}

static bool IsFinite(double complex value)
{
  return isfinite(creal(value)) && isfinite(cimag(value));
}

static bool Begin(Sink *sink, int64_t n, double entries)
{
  Checker *checker = (Checker *)sink;
  Require(checker->n == 0 && n >= 1 && entries >= 0);
  checker->n = n;
  checker->left = entries;
  return true;
}

static bool Add(Sink *sink, const FileEntry *entry)
{
  Checker *checker = (Checker *)sink;
  Require(entry->row >= 0 && entry->row < checker->n && entry->column >= 0 && entry->column < checker->n);
  Require(IsFinite(entry->value) && --checker->left >= 0);
  return true;
}

static bool ReadModel(Source *source)
{
  Hoppings model;
  const bool read = ReadWannier90(source, &model);
  for (int64_t k = 0; read && k < model.vectors * model.orbitals * model.orbitals; k++)
    Require(IsFinite(model.values[k]));
  free(model.cells);
  free(model.values);
  return read;
}

bool CheckReaderContract(const char *path, FPFormat format)
{
  Fault fault = {0};
  Source source;
  bool read = SourceOpen(&source, path, &fault);
  if (read) {
    FPFormat found;
    Require(DetectFormat(&source, &found) || fault.code);
    fault.code = 0;
    Checker checker = {.sink = {Begin, Add}};
    read = format == FP_FORMAT_WANNIER90 ? ReadModel(&source) : ReadEntries(&source, format, &checker.sink);
  }
  SourceClose(&source);
  Require(read ? !fault.code : fault.code == FP_ERR_INPUT && strstr(fault.message, path));
  return read;
}
