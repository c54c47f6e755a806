#include "io/stream/source.h"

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

bool SourceOutOfMemory(const Source *source)
{
  return FaultSet(source->fault, FP_ERR_MEMORY,
                  "%s: out of memory while reading it. Use more nodes, or fewer ranks on each", source->path);
}

/* Deflate reaches 1000 on one repeated byte, and about 170 on a dense dump of a matrix that is 99% zeros. */
bool SourceCheckGrowth(const Source *source, double packed_bytes, double unpacked_bytes)
{
  enum { FREE_MEGABYTES = 256, MOST_GROWTH = 200 };
  return unpacked_bytes <= FREE_MEGABYTES * 1e6 + MOST_GROWTH * packed_bytes ||
         SourceFail(source, 0,
                    "%.3g MB of it unpack to %.3g GB, beyond the limit of %d MB plus %d times the compressed size. "
                    "If it really is a matrix, unpack it first or save it without compression",
                    packed_bytes / 1e6, unpacked_bytes / 1e9, FREE_MEGABYTES, MOST_GROWTH);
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
static size_t Inflate(Cursor *cursor, size_t capacity)
{
  z_stream *stream = &cursor->inflater;
  const bool is_gzip = cursor->source->packing == PACKING_GZIP;
  stream->next_out = cursor->bytes;
  stream->avail_out = (uInt)capacity;
  while (stream->avail_out == capacity) {
    if (!stream->avail_in) {
      stream->next_in = cursor->packed;
      stream->avail_in = (uInt)ReadFile(cursor, cursor->packed, sizeof cursor->packed);
    }
    if (!cursor->inside_member && (!stream->avail_in || !is_gzip)) return 0;
    if (!cursor->inside_member && !*stream->next_in) {
      stream->next_in++, stream->avail_in--;
      continue;
    }
    int status = inflate(stream, Z_NO_FLUSH);
    cursor->inside_member = status != Z_STREAM_END;
    if (status == Z_STREAM_END) status = inflateReset(stream);
    if (status != Z_OK)
      return SourceFail(cursor->source, 0, "the %s data are damaged or cut short (%s). Copy the file again",
                        is_gzip ? "gzip" : "zip", stream->msg ? stream->msg : "unexpected end");
  }
  return capacity - stream->avail_out;
}

bool CursorRefill(Cursor *cursor)
{
  cursor->next = cursor->end = 0;
  if (cursor->source->fault->code || cursor->left <= 0) return false;
  const size_t capacity = (size_t)PetscMin(cursor->left, (int64_t)sizeof cursor->bytes);
  cursor->end = cursor->inflating ? Inflate(cursor, capacity) : ReadFile(cursor, cursor->bytes, capacity);
  cursor->left -= (int64_t)cursor->end;
  return cursor->end > 0;
}

int64_t CursorRead(Cursor *cursor, void *bytes, int64_t count)
{
  int64_t done = 0;
  while (done < count && (cursor->next < cursor->end || CursorRefill(cursor))) {
    const size_t piece = (size_t)PetscMin(count - done, (int64_t)(cursor->end - cursor->next));
    if (bytes) memcpy((char *)bytes + done, cursor->bytes + cursor->next, piece);
    cursor->next += piece;
    done += (int64_t)piece;
  }
  return done;
}

void CursorOpen(Cursor *cursor, const Source *source, int64_t offset)
{
  memset(cursor, 0, offsetof(Cursor, bytes));
  cursor->source = source;
  if (offset < 0 || offset >= source->size) return;
  const int64_t jump = source->packing == PACKING_NONE ? offset : 0;
  cursor->file_offset = source->start + jump;
  cursor->left = source->size - jump;
  if (source->packing == PACKING_NONE) return;
  const int gzip_wrapper = 16, bits = source->packing == PACKING_GZIP ? MAX_WBITS + gzip_wrapper : -MAX_WBITS;
  cursor->inside_member = true;
  cursor->inflating = inflateInit2(&cursor->inflater, bits) == Z_OK;
  if (!cursor->inflating) SourceOutOfMemory(source);
  CursorRead(cursor, NULL, offset);
}

void CursorClose(Cursor *cursor)
{
  if (cursor->inflating) inflateEnd(&cursor->inflater);
  cursor->inflating = false;
}

void SourcePeek(const Source *source, int64_t offset, void *bytes, size_t count)
{
  Cursor cursor;
  Source head = *source;
  if (offset < head.size - (int64_t)count) head.size = offset + (int64_t)count;
  memset(bytes, 0, count);
  CursorOpen(&cursor, &head, offset);
  CursorRead(&cursor, bytes, (int64_t)count);
  CursorClose(&cursor);
}

/* Replaces the descriptor by that of a temporary file, filled from the cursor or, without one, from a pipe. */
static bool Spool(Source *source, Cursor *cursor)
{
  FILE *copy = tmpfile();
  bool copied = copy != NULL;
  char bytes[1 << 14];
  int64_t size = 0;
  while (copied) {
    const ssize_t count =
        cursor ? CursorRead(cursor, bytes, sizeof bytes) : read(source->descriptor, bytes, sizeof bytes);
    if (count == 0) break;
    if (count < 0 && errno == EINTR) continue;
    copied = count < 0 ? CannotRead(source, errno) : fwrite(bytes, 1, (size_t)count, copy) == (size_t)count;
    size += count;
  }
  if (!copied || fflush(copy) || dup2(fileno(copy), source->descriptor) < 0)
    FaultSet(source->fault, FP_ERR_DISK, "%s: cannot keep a temporary copy of it (%s). Give a regular, unpacked file",
             source->path, strerror(errno));
  if (copy) fclose(copy);
  source->size = size;
  source->is_copy = true;
  source->packing = PACKING_NONE;
  return !source->fault->code;
}

bool SourceUnpack(Source *source)
{
  if (source->packing == PACKING_NONE) return true;
  Cursor cursor;
  CursorOpen(&cursor, source, 0);
  const bool copied = Spool(source, &cursor);
  CursorClose(&cursor);
  return copied;
}

/* gzip's own record of the size is only 32 bits. This pass also verifies the checksum before any work. */
static void MeasureGzip(Source *source)
{
  Cursor cursor;
  source->packing = PACKING_GZIP;
  source->size = INT64_MAX;
  CursorOpen(&cursor, source, 0);
  while (CursorRefill(&cursor))
    SourceCheckGrowth(source, (double)cursor.file_offset, (double)(INT64_MAX - cursor.left));
  source->size -= cursor.left;
  CursorClose(&cursor);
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
  else if (!Spool(source, NULL))
    return false;
  unsigned char magic[3];
  SourcePeek(source, 0, magic, sizeof magic);
  if (memcmp(magic, "\x1f\x8b\x08", sizeof magic) == 0) MeasureGzip(source);
  return !fault->code;
}

bool SourceOpenFilled(Source *source, const char *path, Fault *fault)
{
  return SourceOpen(source, path, fault) &&
         (source->size || SourceFail(source, 0, "the file is empty. Check that the program that wrote it finished"));
}

void SourceClose(Source *source)
{
  if (source->descriptor >= 0) close(source->descriptor);
  source->descriptor = -1;
}
