#include "core/file_bytes.h"

#include <errno.h>
#include <unistd.h>

int WriteBytesAt(int descriptor, int64_t offset, const void *data, size_t bytes)
{
  for (size_t done = 0; done < bytes;) {
    const ssize_t written = pwrite(descriptor, (const char *)data + done, bytes - done, (off_t)offset + (off_t)done);
    if (written < 0 && errno == EINTR) continue;
    if (written <= 0) return written ? errno : ENOSPC;
    done += (size_t)written;
  }
  return 0;
}
