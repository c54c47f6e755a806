/* Text as people save it, reduced to printable ASCII and '\n': from UTF-8, UTF-16, UTF-32 or any 8-bit code page, with
 * any kind of line end. Other characters become '?', which only comments may hold. */
#pragma once

#include "io/stream/source.h"

typedef struct {
  Cursor cursor;
  int unit; /* bytes in a code unit */
  bool big_endian, after_return;
} Decoder;

/* `offset` is that of a character. */
void DecoderOpen(Decoder *decoder, const Source *source, int64_t offset);

/* Returns fewer than `capacity` characters only at the end. */
size_t DecoderRead(Decoder *decoder, char *characters, size_t capacity);
