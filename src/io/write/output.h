/* One file written by all ranks. It is a series of sections, each of which holds the ranks' bytes in rank order. No
 * rank holds more than two blocks of it.
 *
 * If it is large, plain and seen by all, the writer first runs only to count each rank's bytes. Each rank then writes
 * the blocks that it fills alone, and sends the rest to rank 0: on NFS, two nodes that write to one page can undo each
 * other. Any other file streams through rank 0. */
#pragma once

#include "io/write/destination.h"

#include <zlib.h>

enum { OUTPUT_BLOCK = 1 << 16, OUTPUT_SECTIONS = 24 };

typedef struct {
  int64_t offset;
  char bytes[OUTPUT_BLOCK];
} OutputPiece;

typedef enum { OUTPUT_STREAMING, OUTPUT_COUNTING, OUTPUT_SHARING } OutputMode;

typedef struct {
  MPI_Comm comm;
  int rank, ranks;
  OutputMode mode;
  Fault fault;             /* once it is set, further bytes are dropped */
  Destination destination; /* on the other ranks, open only for sharing */
  gzFile stream;           /* rank 0's, unless the file can be written at any offset */

  /* Rank 0's, between sections; not while counting. */
  int64_t position;    /* where the next section begins */
  bool wants_checksum; /* a writer sets it on all ranks */
  uLong checksum;      /* if so, the CRC-32 of the last section */

  int section;
  int64_t own[OUTPUT_SECTIONS], before[OUTPUT_SECTIONS], total[OUTPUT_SECTIONS]; /* counted bytes */
  int64_t done; /* bytes of the section that have left the buffer */
  uLong done_checksum;
  size_t filled, room, head_filled;
  OutputPiece buffer, head; /* the head is the part of a first block that begins on a lower rank */
} Output;

/* May run twice, and must put the same number of bytes in each section both times. */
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
void OutputScientific(Output *output, double value, char separator);

/* Ending a section begins the next, and is collective. */
void OutputBeginSection(Output *output);
void OutputEndSection(Output *output);

/* Begins the next section at rank 0's offset, in a file that is not a stream. Collective. */
void OutputMoveTo(Output *output, int64_t offset);
