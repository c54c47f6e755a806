/* The libFuzzer entry point for the reader of FUZZ_FORMAT. */
#include "fuzz/contract.h"

#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count)
{
  static FILE *file;
  static char path[32];
  if (!file && (file = tmpfile())) snprintf(path, sizeof path, "/dev/fd/%d", fileno(file));
  if (!file || pwrite(fileno(file), bytes, count, 0) != (ssize_t)count || ftruncate(fileno(file), (off_t)count))
    abort();
  CheckReaderContract(path, FUZZ_FORMAT);
  return 0;
}
