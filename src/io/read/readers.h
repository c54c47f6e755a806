/* The matrix readers. Each hands entries to a sink as it meets them and holds none itself. A reader returns false
 * after noting a fault in its source, or when the sink tells it to stop. */
#pragma once

#include "io/read/source.h"
#include "model/hoppings.h"

#include <fermipole/io.h>

typedef struct {
  int64_t row, column; /* from 0, and within the matrix */
  double complex value;
  int64_t line;  /* 0 in a binary file */
  bool mirrored; /* implied by the file's symmetry */
} FileEntry;

typedef struct Sink Sink;
struct Sink {
  /* Called once, first, after the header has been checked against the file's size. `entries` is an upper bound. */
  bool (*begin)(Sink *sink, int64_t n, double entries);
  bool (*add)(Sink *sink, const FileEntry *entry);
};

/* Finds the format from the content. */
bool DetectFormat(Source *source, FPFormat *format);

/* Reads any format but Wannier90's. */
bool ReadEntries(Source *source, FPFormat format, Sink *sink);

bool IsMatrixMarket(Source *source);
bool ReadMatrixMarket(Source *source, Sink *sink);

bool IsElsi(Source *source);
bool ReadElsi(Source *source, Sink *sink);

bool IsPetscBinary(Source *source);
bool ReadPetscBinary(Source *source, Sink *sink);

bool IsPexsiBinary(Source *source);
bool ReadPexsiBinary(Source *source, Sink *sink);

bool IsPexsiText(Source *source);
bool ReadPexsiText(Source *source, Sink *sink);

/* Free the model's arrays whether or not this succeeds. */
bool IsWannier90(Source *source);
bool ReadWannier90(Source *source, Hoppings *model);

/* What every header must satisfy. */
bool CheckShape(const Source *source, int64_t line, int64_t rows, int64_t columns, int64_t entries);

/* Refuses an index outside first..first + n - 1. */
bool CheckIndex(const Source *source, int64_t line, int64_t index, int64_t first, int64_t n);
