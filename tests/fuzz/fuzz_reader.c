/* The libFuzzer entry point for the reader that FUZZ_READER names. */
#include "fuzz/contract.h"

#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count)
{
  static FILE *file;
  static char path[32];
  if (!file && (file = tmpfile())) snprintf(path, sizeof path, "/dev/fd/%d", fileno(file));
  if (!file || pwrite(fileno(file), bytes, count, 0) != (ssize_t)count || ftruncate(fileno(file), (off_t)count))
    abort();
  const FuzzTarget *target = fuzz_targets;
  while (strcmp(target->name, FUZZ_READER) != 0) target++;
  FPFormat detected;
  CheckReaderContract(path, target, count % 16 ? NULL : &detected); /* detection costs as much as ten readers */
  return 0;
}
