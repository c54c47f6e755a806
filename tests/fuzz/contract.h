/* What every reader promises, whatever the bytes. */
#pragma once

#include <fermipole/io.h>
#include <stdbool.h>

/* Runs format detection and one reader on the file, and aborts if a promise is broken: entries lie in the matrix, are
 * finite and no more than announced, and a refusal comes with a message. Returns whether the reader took the file. */
bool CheckReaderContract(const char *path, FPFormat format);
