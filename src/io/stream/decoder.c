#include "io/stream/decoder.h"

enum { NO_BREAK_SPACE = 0xa0, NARROW_SPACE = 0x202f, MINUS_SIGN = 0x2212, BYTE_ORDER_MARK = 0xfeff, DOS_END = 0x1a };

/* Without a byte-order mark, the zero bytes of the first character tell the encoding. */
void DecoderOpen(Decoder *decoder, const Source *source, int64_t offset)
{
  unsigned char head[4];
  SourcePeek(source, 0, head, sizeof head);
  decoder->unit = 1;
  decoder->after_return = false;
  decoder->big_endian = !head[0] || (head[0] == 0xfe && head[1] == 0xff);
  if (decoder->big_endian)
    decoder->unit = head[1] ? 2 : 4;
  else if (source->size >= 4 && (!head[1] || (head[0] == 0xff && head[1] == 0xfe)))
    decoder->unit = head[2] || head[3] ? 2 : 4;
  CursorOpen(&decoder->cursor, source, offset);
}

/* Completes a UTF-8 sequence of two or three bytes. Any other byte stands for itself, as in Latin-1. */
static int64_t CompleteUtf8(Cursor *cursor, int lead)
{
  if (lead < 0xc2 || lead > 0xef) return lead;
  int64_t code = lead & 0x1f;
  for (int missing = lead < 0xe0 ? 1 : 2; missing > 0; missing--) {
    const int byte = CursorByte(cursor);
    if (byte == EOF) return lead;
    if ((byte & 0xc0) != 0x80) {
      cursor->next--;
      return lead;
    }
    code = code << 6 | (byte & 0x3f);
  }
  return code < 0x80 ? lead : code;
}

static int64_t CompleteCode(Decoder *decoder, int first)
{
  if (decoder->unit == 1) return CompleteUtf8(&decoder->cursor, first);
  int64_t code = first;
  for (int i = 1; i < decoder->unit; i++) {
    const int64_t byte = CursorByte(&decoder->cursor);
    if (byte == EOF) return '?';
    code = decoder->big_endian ? code << 8 | byte : code | byte << 8 * i;
  }
  return code;
}

/* The character that starts with the byte `first`, or 0 for one that is dropped. */
static char DecodeCharacter(Decoder *decoder, int first)
{
  const int64_t code = CompleteCode(decoder, first);
  const bool second_half = decoder->after_return && code == '\n';
  decoder->after_return = code == '\r';
  if (second_half || code == BYTE_ORDER_MARK) return 0;
  if (code == '\n' || code == '\r') return '\n';
  if (code == '\t' || code == '\f' || code == DOS_END || code == NO_BREAK_SPACE || code == NARROW_SPACE) return ' ';
  if (code == MINUS_SIGN) return '-';
  return code >= ' ' && code <= '~' ? (char)code : '?';
}

/* Copies the bytes that need no decoding, up to the first that does. Returns how many. */
static size_t CopyPlain(char *to, const unsigned char *from, size_t count)
{
  size_t done = 0;
  for (unsigned char __attribute__((vector_size(16))) block; done + sizeof block <= count; done += sizeof block) {
    memcpy(&block, from + done, sizeof block);
    const signed char __attribute__((vector_size(16))) odd = ((block < ' ') & (block != '\n')) | (block > '~');
    uint64_t halves[2];
    memcpy(halves, &odd, sizeof halves);
    if (halves[0] | halves[1]) break;
    memcpy(to + done, &block, sizeof block);
  }
  for (; done < count && ((from[done] >= ' ' && from[done] <= '~') || from[done] == '\n'); done++)
    to[done] = (char)from[done];
  return done;
}

size_t DecoderRead(Decoder *decoder, char *characters, size_t capacity)
{
  Cursor *cursor = &decoder->cursor;
  size_t count = 0;
  while (count < capacity) {
    if (decoder->unit == 1 && !decoder->after_return) {
      const size_t most = PetscMin(capacity - count, cursor->end - cursor->next);
      const size_t plain = CopyPlain(characters + count, cursor->bytes + cursor->next, most);
      cursor->next += plain;
      if ((count += plain) == capacity) break;
    }
    const int byte = CursorByte(cursor);
    if (byte == EOF) break;
    if ((characters[count] = DecodeCharacter(decoder, byte))) count++;
  }
  return count;
}
