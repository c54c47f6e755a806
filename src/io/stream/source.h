/* The bytes of an input file, with compression undone. Any number of cursors can read it at once, which lets a format
 * that stores indices and values apart be streamed. Nothing in this folder or in ../read calls PETSc or MPI. */
#pragma once

#include "core/fault.h"

#include <stdint.h>
#include <zlib.h>

typedef enum { PACKING_NONE, PACKING_GZIP, PACKING_DEFLATE } Packing;

/* A copy with a smaller `size` is the file's beginning. */
typedef struct {
  const char *path;
  Fault *fault;
  int descriptor;
  Packing packing;
  bool is_copy;  /* of a pipe, so other ranks cannot open it */
  int64_t start; /* of an archive's member; otherwise 0 */
  int64_t size;  /* after decompression */
} Source;

typedef struct {
  const Source *source;
  int64_t file_offset;
  int64_t left; /* bytes that have not yet entered `bytes` */
  z_stream inflater;
  bool inflating, inside_member;
  size_t next, end;
  unsigned char bytes[1 << 15], packed[1 << 13];
} Cursor;

/* A pipe is first copied to an unnamed temporary file. Call SourceClose whether or not this succeeds. */
bool SourceOpen(Source *source, const char *path, Fault *fault);
void SourceClose(Source *source);

/* As SourceOpen, but refuses an empty file. */
bool SourceOpenFilled(Source *source, const char *path, Fault *fault);

/* Replaces a gzipped source by an unpacked temporary copy, in which an archive's members can be addressed. */
bool SourceUnpack(Source *source);

/* These note a fault and return false. The first reads "path, line N: message", without the line if that is 0. */
bool SourceFail(const Source *source, int64_t line, const char *format, ...) __attribute__((format(printf, 3, 4)));
bool SourceOutOfMemory(const Source *source);

/* Refuses a header that promises more than the file holds. */
bool SourceCheckHolds(const Source *source, int64_t line, double least_bytes);

/* Refuses data that grow more in unpacking than any matrix does. */
bool SourceCheckGrowth(const Source *source, double packed_bytes, double unpacked_bytes);

/* Copies up to `count` bytes from `offset`, and pads with zeros. */
void SourcePeek(const Source *source, int64_t offset, void *bytes, size_t count);

/* After an error, which goes to the source's fault, a cursor acts as at the end of the file. */
void CursorOpen(Cursor *cursor, const Source *source, int64_t offset);
void CursorClose(Cursor *cursor);
bool CursorRefill(Cursor *cursor);

/* Takes `count` bytes, or passes over them if `bytes` is NULL. Returns how many there were. */
int64_t CursorRead(Cursor *cursor, void *bytes, int64_t count);

/* The next byte, or EOF. */
static inline int CursorByte(Cursor *cursor)
{
  return cursor->next < cursor->end || CursorRefill(cursor) ? cursor->bytes[cursor->next++] : EOF;
}

/* The offset of the next byte. */
static inline int64_t CursorOffset(const Cursor *cursor)
{
  return cursor->source->size - cursor->left - (int64_t)(cursor->end - cursor->next);
}
