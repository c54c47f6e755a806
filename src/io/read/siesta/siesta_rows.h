/* What SIESTA's files share: the length of each row, then for the columns, S and each spin component of H a record a
 * row. */
#pragma once

#include "io/read/reader.h"
#include "io/stream/records.h"

typedef struct {
  int64_t n, cells, components; /* components of spin: 1, 2, 4 or 8; 0 in a file that holds only S */
  int value_bytes;
  bool overlap_first;
  int64_t lengths_start;
  CellKey *offsets;       /* of each cell, or NULL to fold them all onto the Gamma point */
  int64_t entries, start; /* `start` is the offset of the columns */
} SiestaRows;

/* Checks the sizes that the caller has filled in. */
bool SiestaCheckSizes(const Source *source, const SiestaRows *rows);

/* Read the record of row lengths, and the one that opens with the cells' offsets. */
bool SiestaReadLengths(Cursor *cursor, SiestaRows *rows);
bool SiestaReadOffsets(Cursor *cursor, SiestaRows *rows);

/* The offset of what follows the matrices. */
int64_t SiestaRowsEnd(const SiestaRows *rows);

/* Reads the number at `index` of the next record as the electrons of a cell. */
bool SiestaReadElectrons(Cursor *cursor, int index, FileFacts *facts);

/* Passes on the matrix that the sink asks for. */
bool SiestaReadMatrix(const Source *source, const SiestaRows *rows, Sink *sink);

void SiestaRowsFree(SiestaRows *rows);
