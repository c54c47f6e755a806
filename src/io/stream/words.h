/* The numbers of a binary file. */
#pragma once

#include "io/stream/source.h"

/* An unsigned integer of 1 to 8 bytes. */
static inline uint64_t DecodeBits(const unsigned char *bytes, int count, bool big_endian)
{
  uint64_t bits = 0;
  if (count == 8)
    memcpy(&bits, bytes, 8);
  else if (count == 4)
    memcpy(&bits, bytes, 4);
  else
    memcpy(&bits, bytes, (size_t)count);
  if (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__) bits = __builtin_bswap64(bits);
  return big_endian ? __builtin_bswap64(bits) >> (64 - 8 * count) : bits;
}

static inline int64_t DecodeInteger(const unsigned char *bytes, int count, bool big_endian)
{
  const uint64_t sign = (uint64_t)1 << (8 * count - 1);
  return (int64_t)((DecodeBits(bytes, count, big_endian) ^ sign) - sign);
}

/* Of 4 or 8 bytes. */
static inline double DecodeReal(const unsigned char *bytes, int count, bool big_endian)
{
  const uint64_t bits = DecodeBits(bytes, count, big_endian);
  if (count == 4)
    return (union {
             uint32_t bits;
             float value;
           }){(uint32_t)bits}
        .value;
  return (union {
           uint64_t bits;
           double value;
         }){bits}
      .value;
}

/* The next `count` bytes, in the cursor or in `spare`. Past the end they are zeros, and a fault is noted. */
static inline const unsigned char *CursorTake(Cursor *cursor, int count, unsigned char *spare)
{
  if (cursor->end - cursor->next >= (size_t)count)
    return &cursor->bytes[(cursor->next += (size_t)count) - (size_t)count];
  memset(spare, 0, (size_t)count);
  if (CursorRead(cursor, spare, count) < count)
    SourceFail(cursor->source, 0, "the file is cut short. Copy or write it again");
  return spare;
}

static inline int64_t CursorInteger(Cursor *cursor, int count, bool big_endian)
{
  unsigned char spare[8];
  return DecodeInteger(CursorTake(cursor, count, spare), count, big_endian);
}

static inline double CursorReal(Cursor *cursor, int count, bool big_endian)
{
  unsigned char spare[8];
  return DecodeReal(CursorTake(cursor, count, spare), count, big_endian);
}

/* 0 past the end. */
static inline int64_t PeekInteger(const Source *source, int64_t offset, int count, bool big_endian)
{
  unsigned char bytes[8];
  SourcePeek(source, offset, bytes, (size_t)count);
  return DecodeInteger(bytes, count, big_endian);
}
