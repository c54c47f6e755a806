/* Fortran's sequential records: each has its length in bytes, a little-endian int32, before and after it. */
#pragma once

#include "io/stream/words.h"

/* Enters the next record, whose length must be `bytes`, or leaves it. `what` names it in the message. */
bool RecordMark(Cursor *cursor, int64_t bytes, const char *what);

/* Copies the first `count` bytes of the next record, and passes over the rest. Returns its length, or -1 after a
 * fault, as when it is shorter. */
int64_t RecordRead(Cursor *cursor, void *bytes, int64_t count, const char *what);

/* Reads the `count` int32 that open the next record. */
bool RecordReadIntegers(Cursor *cursor, int count, int64_t *integers, const char *what);
