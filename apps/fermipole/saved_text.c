#include "saved_text.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static const struct {
  const char *typed, *plain;
  bool only_at_start; /* of a word: inside one it may be part of a file's name */
} replacements[] = {
    {"\r\n", "\n", false},        {"\r", "\n", false},           {"\f", " ", false},
    {"\x1a", " ", false},         {"\xef\xbb\xbf", "", false},   {"\xc2\xa0", " ", false},
    {"\xe2\x80\xaf", " ", false}, {"\xe2\x80\x9c", "\"", false}, {"\xe2\x80\x9d", "\"", false},
    {"\xe2\x88\x92", "-", false}, {"\xe2\x80\x93", "-", true},
};

static char *PutUtf8(char *to, uint32_t code)
{
  const int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  *to++ = (char)(more ? 0xff80 >> more | code >> 6 * more : code);
  for (int i = more - 1; i >= 0; i--) *to++ = (char)(0x80 | (code >> 6 * i & 0x3f));
  return to;
}

/* Without a byte-order mark, the zero bytes of the first character tell the encoding. Returns the end. */
static char *Transcode(const unsigned char *bytes, size_t count, char *to)
{
  const bool big_endian = count >= 2 && (!bytes[0] || (bytes[0] == 0xfe && bytes[1] == 0xff));
  if (!big_endian && (count < 2 || (bytes[1] && !(bytes[0] == 0xff && bytes[1] == 0xfe))))
    return (char *)memcpy(to, bytes, count) + count;
  const size_t unit = count >= 4 && !(big_endian ? bytes[1] : bytes[2] | bytes[3]) ? 4 : 2;
  for (uint32_t at = 0, high = 0; at + unit <= count; at += unit) {
    uint32_t code = 0;
    for (size_t i = 0; i < unit; i++) code = code << 8 | bytes[at + (big_endian ? i : unit - 1 - i)];
    if (code >> 10 == 0xd800 >> 10)
      high = 0x10000 + ((code & 0x3ff) << 10);
    else
      to = PutUtf8(to, code >> 10 == 0xdc00 >> 10 ? high + (code & 0x3ff) : code);
  }
  return to;
}

char *SavedTextToUtf8(const unsigned char *bytes, size_t count)
{
  char *text = calloc(2 * count + 2, 1);
  if (!text) return NULL;
  *text = ' ';
  if (Transcode(bytes, count, text + 1) != text + strlen(text)) return free(text), NULL;
  char *to = text + 1;
  for (const char *from = to; *from;) {
    size_t i = 0;
    const size_t kinds = sizeof replacements / sizeof *replacements;
    while (i < kinds && (strncmp(from, replacements[i].typed, strlen(replacements[i].typed)) != 0 ||
                         (replacements[i].only_at_start && !strchr(" \t\n", to[-1]))))
      i++;
    const char *plain = i < kinds ? replacements[i].plain : from;
    from += i < kinds ? strlen(replacements[i].typed) : 1;
    if (*plain) *to++ = *plain;
  }
  *to = '\0';
  return text;
}
