/* A short text as an editor saved it, made plain while keeping the letters of file names. */
#pragma once

#include <stddef.h>

/* Takes UTF-16 or UTF-32 to UTF-8, and leaves other bytes as they are. Drops byte-order marks, ends lines with '\n',
 * and makes typographic spaces, quotes and leading dashes plain. The result, which the caller frees, starts with one
 * added space. NULL if the bytes are not text. */
char *SavedTextToUtf8(const unsigned char *bytes, size_t count);
