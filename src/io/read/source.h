/* The bytes of an input file, with gzip undone. Any number of cursors can read it at once, which lets a format that
 * stores indices and values apart be streamed. Nothing in this folder calls PETSc or MPI. */
#pragma once

#include "core/fault.h"

#include <stdint.h>
#include <zlib.h>

typedef struct {
  const char *path;
  Fault *fault;
  int descriptor;
  bool compressed;
  int64_t size; /* after decompression */
} Source;

typedef struct {
  Source *source;
  int64_t file_offset;
  z_stream inflater;
  bool inflating, inside_member;
  size_t next, end;
  unsigned char bytes[1 << 14], packed[1 << 13];
} Cursor;

/* A pipe is first copied to an unnamed temporary file. Call SourceClose whether or not this succeeds. */
bool SourceOpen(Source *source, const char *path, Fault *fault);
void SourceClose(Source *source);

/* Notes FP_ERR_INPUT as "path, line N: message", without the line if that is 0. Returns false. */
bool SourceFail(const Source *source, int64_t line, const char *format, ...) __attribute__((format(printf, 3, 4)));

/* Refuses a header that promises more than the file holds. */
bool SourceCheckHolds(const Source *source, int64_t line, double least_bytes);

/* After an error, which goes to the source's fault, a cursor acts as at the end of the file. */
void CursorOpen(Cursor *cursor, Source *source, int64_t offset);
void CursorClose(Cursor *cursor);
bool CursorRefill(Cursor *cursor);

/* The next byte, or EOF. */
static inline int CursorByte(Cursor *cursor)
{
  return cursor->next < cursor->end || CursorRefill(cursor) ? cursor->bytes[cursor->next++] : EOF;
}

/* Copies up to `count` bytes from `offset`, and pads with zeros. */
void SourcePeek(Source *source, int64_t offset, unsigned char *bytes, size_t count);
