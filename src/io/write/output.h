/* One file written by all ranks. It is a series of sections, each of which holds the ranks' bytes in rank order.
 * Rank 0 alone touches the file, and no rank holds more than one buffer of it. */
#pragma once

#include "io/write/destination.h"

#include <zlib.h>

enum { OUTPUT_BUFFER = 1 << 16 };

typedef struct Output Output;
struct Output {
  MPI_Comm comm;
  int rank, ranks;
  Fault fault;             /* once it is set, further bytes are dropped */
  Destination destination; /* rank 0's */
  gzFile stream;
  /* Where rank 0 puts the bytes. A writer may set its own; the pieces that were put are never split. */
  void (*store)(Output *output, const void *bytes, size_t count);
  void *store_context;
  size_t filled;
  _Alignas(double) char buffer[OUTPUT_BUFFER];
};

typedef PetscErrorCode (*OutputWriter)(Output *output, const void *content);

/* Runs the writer on every rank, in the C locale, and ends its last section. A name that ends in .gz is compressed.
 * Collective. */
PetscErrorCode OutputSave(MPI_Comm comm, const char *path, OutputWriter writer, const void *content);

/* These add to the rank's part of the present section, and may wait for the lower ranks to end theirs. No collective
 * call may come between them and OutputEndSection. */
void OutputBytes(Output *output, const void *bytes, size_t count);
void OutputPrint(Output *output, const char *format, ...) __attribute__((format(printf, 2, 3))); /* a short line */
void OutputInteger(Output *output, int64_t value, int bytes, bool big_endian);
void OutputReal(Output *output, double value, bool big_endian);

/* Collective. */
void OutputEndSection(Output *output);
