/* The formats that are read. A new one needs a value of FPFormat, its two functions and a row of the table. */
#pragma once

#include "io/read/reader.h"

#include <fermipole/io.h>
#include <fermipole/solver.h>

enum {
  FORMAT_TEXT = 1,
  FORMAT_PERIODIC = 2, /* entries carry lattice vectors */
  FORMAT_SLICED = 4,   /* each rank can read a share of the file */
  FORMAT_HAS_UNITS = 8,
  FORMAT_NEEDS_OVERLAP = 16 /* its program's basis is not orthogonal */
};

typedef struct {
  FPFormat format;
  const char *name;
  bool (*matches)(const Source *source);
  bool (*read)(Source *source, Sink *sink);
  int traits;
  FPUnits units;
} FileFormat;

/* NULL for a value that is not read. */
const FileFormat *FormatDescribe(FPFormat format);

/* Finds the format from the content. */
bool DetectFormat(const Source *source, FPFormat *format);

bool ReadEntries(Source *source, FPFormat format, Sink *sink);
