#include "io/read/source.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

bool SourceFail(const Source *source, int64_t line, const char *format, ...)
{
  char cause[512];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(cause, sizeof cause, format, arguments);
  va_end(arguments);
  if (line) return FaultSet(source->fault, FP_ERR_INPUT, "%s, line %" PRId64 ": %s", source->path, line, cause);
  return FaultSet(source->fault, FP_ERR_INPUT, "%s: %s", source->path, cause);
}

bool SourceCheckHolds(const Source *source, int64_t line, double least_bytes)
{
  return least_bytes <= (double)source->size ||
         SourceFail(source, line,
                    "the header promises more than the file holds (at least %.15g bytes, against %" PRId64
                    "). The file is cut short or its header is wrong: copy or write it again",
                    least_bytes, source->size);
}

static bool CannotRead(const Source *source, int error)
{
  return SourceFail(source, 0, "cannot be read (%s). Check the path and its permissions", strerror(error));
}

static size_t ReadFile(Cursor *cursor, unsigned char *bytes, size_t capacity)
{
  ssize_t count;
  do count = pread(cursor->source->descriptor, bytes, capacity, cursor->file_offset);
  while (count < 0 && errno == EINTR);
  if (count < 0) return CannotRead(cursor->source, errno);
  cursor->file_offset += count;
  return (size_t)count;
}

/* A gzip file may be several members end to end, and tapes pad it with zeros. */
static size_t Inflate(Cursor *cursor)
{
  z_stream *stream = &cursor->inflater;
  stream->next_out = cursor->bytes;
  stream->avail_out = sizeof cursor->bytes;
  while (stream->avail_out == sizeof cursor->bytes) {
    if (!stream->avail_in) {
      stream->next_in = cursor->packed;
      stream->avail_in = (uInt)ReadFile(cursor, cursor->packed, sizeof cursor->packed);
    }
    if (!cursor->inside_member && !stream->avail_in) return 0;
    if (!cursor->inside_member && !*stream->next_in) {
      stream->next_in++, stream->avail_in--;
      continue;
    }
    int status = inflate(stream, Z_NO_FLUSH);
    cursor->inside_member = status != Z_STREAM_END;
    if (status == Z_STREAM_END) status = inflateReset(stream);
    if (status != Z_OK)
      return SourceFail(cursor->source, 0, "the gzip data are damaged or cut short (%s). Copy the file again",
                        stream->msg ? stream->msg : "unexpected end");
  }
  return sizeof cursor->bytes - stream->avail_out;
}

bool CursorRefill(Cursor *cursor)
{
  cursor->next = cursor->end = 0;
  if (cursor->source->fault->code) return false;
  cursor->end = cursor->inflating ? Inflate(cursor) : ReadFile(cursor, cursor->bytes, sizeof cursor->bytes);
  return cursor->end > 0;
}

void CursorOpen(Cursor *cursor, Source *source, int64_t offset)
{
  *cursor = (Cursor){.source = source, .file_offset = source->compressed ? 0 : offset};
  if (!source->compressed) return;
  const int gzip_wrapper = 16;
  cursor->inflating = inflateInit2(&cursor->inflater, MAX_WBITS + gzip_wrapper) == Z_OK;
  if (!cursor->inflating) FaultSet(source->fault, FP_ERR_MEMORY, "%s: out of memory to decompress it", source->path);
  for (; offset > 0 && CursorRefill(cursor); offset -= (int64_t)cursor->next)
    cursor->next = offset < (int64_t)cursor->end ? (size_t)offset : cursor->end;
}

void CursorClose(Cursor *cursor)
{
  if (cursor->inflating) inflateEnd(&cursor->inflater);
}

void SourcePeek(Source *source, int64_t offset, unsigned char *bytes, size_t count)
{
  Cursor cursor;
  CursorOpen(&cursor, source, offset);
  for (size_t i = 0; i < count; i++) {
    const int byte = CursorByte(&cursor);
    bytes[i] = byte == EOF ? 0 : (unsigned char)byte;
  }
  CursorClose(&cursor);
}

/* Replaces the descriptor of a pipe by that of a copy, which can be read more than once. */
static bool Spool(Source *source)
{
  FILE *copy = tmpfile();
  bool copied = copy != NULL;
  char bytes[1 << 14];
  for (ssize_t count; copied && (count = read(source->descriptor, bytes, sizeof bytes)) != 0; source->size += count) {
    if (count < 0 && errno == EINTR) count = 0;
    copied = count < 0 ? CannotRead(source, errno) : fwrite(bytes, 1, (size_t)count, copy) == (size_t)count;
  }
  if (!copied || fflush(copy) || dup2(fileno(copy), source->descriptor) < 0)
    FaultSet(source->fault, FP_ERR_DISK, "%s: cannot keep a temporary copy of the pipe (%s). Give a regular file",
             source->path, strerror(errno));
  if (copy) fclose(copy);
  return !source->fault->code;
}

bool SourceOpen(Source *source, const char *path, Fault *fault)
{
  *source = (Source){.path = path, .fault = fault, .descriptor = open(path, O_RDONLY | O_CLOEXEC)};
  struct stat status;
  if (source->descriptor < 0 || fstat(source->descriptor, &status)) return CannotRead(source, errno);
  if (S_ISREG(status.st_mode))
    source->size = status.st_size;
  else if (!S_ISFIFO(status.st_mode) && !S_ISSOCK(status.st_mode))
    return SourceFail(source, 0, "is a %s. Give a matrix file", S_ISDIR(status.st_mode) ? "directory" : "device");
  else if (!Spool(source))
    return false;

  unsigned char magic[3];
  SourcePeek(source, 0, magic, sizeof magic);
  source->compressed = memcmp(magic, "\x1f\x8b\x08", sizeof magic) == 0;
  if (source->compressed) {
    /* gzip's own record of the size is only 32 bits. This pass also verifies the checksum before any work. */
    Cursor cursor;
    CursorOpen(&cursor, source, 0);
    for (source->size = 0; CursorRefill(&cursor);) source->size += (int64_t)cursor.end;
    CursorClose(&cursor);
  }
  if (!source->size) SourceFail(source, 0, "the file is empty. Check that the program that wrote it finished");
  return !fault->code;
}

void SourceClose(Source *source)
{
  if (source->descriptor >= 0) close(source->descriptor);
}
