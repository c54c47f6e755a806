/* The matrix readers. Each hands entries to a sink as it meets them and holds none itself. A reader returns false
 * after noting a fault in its input, or when the sink tells it to stop. */
#pragma once

#include "io/read/input.h"
#include "model/hoppings.h"

#include <fermipole/io.h>

typedef struct {
  int64_t row, column; /* from 0, and within the matrix */
  double complex value;
  int64_t line;  /* 0 in a binary file */
  bool mirrored; /* implied by the file's symmetry */
} Entry;

typedef struct Sink Sink;
struct Sink {
  /* Called once, first, after the header has been checked against the file's size. `entries` is an upper bound. */
  bool (*begin)(Sink *sink, int64_t n, double entries);
  bool (*add)(Sink *sink, const Entry *entry);
};

/* Finds the format from the content. */
bool DetectFormat(Input *input, FPFormat *format);

/* Reads any format but Wannier90's. */
bool ReadEntries(Input *input, FPFormat format, Sink *sink);

bool IsMatrixMarket(Input *input);
bool ReadMatrixMarket(Input *input, Sink *sink);

bool IsElsi(Input *input);
bool ReadElsi(Input *input, Sink *sink);

bool IsPetscBinary(Input *input);
bool ReadPetscBinary(Input *input, Sink *sink);

bool IsPexsiBinary(Input *input);
bool ReadPexsiBinary(Input *input, Sink *sink);

bool IsPexsiText(Input *input);
bool ReadPexsiText(Input *input, Sink *sink);

/* Free the model's arrays whether or not this succeeds. */
bool IsWannier90(Input *input);
bool ReadWannier90(Input *input, Hoppings *model);

/* What every header must satisfy. */
bool CheckShape(const Input *input, int64_t line, int64_t rows, int64_t columns, int64_t entries);

/* Refuses an index outside first..first + n - 1. */
bool CheckIndex(const Input *input, int64_t line, int64_t index, int64_t first, int64_t n);
