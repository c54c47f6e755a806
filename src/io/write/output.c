#include "io/write/output.h"

#include "io/write/decimal.h"

#include <errno.h>
#include <stddef.h>

enum { LONGEST_LINE = 512 };

static void NoteMpi(Output *output, int status)
{
  if (status != MPI_SUCCESS) FaultSet(&output->fault, PETSC_ERR_MPI, "MPI error %d while writing a file", status);
}

static void Store(Output *output, const OutputPiece *piece, size_t count)
{
  if (output->fault.code || !count) return;
  if (!output->stream)
    DestinationWrite(&output->destination, piece->offset, piece->bytes, count);
  else if (gzwrite(output->stream, piece->bytes, (unsigned)count) != (int)count)
    DestinationFail(&output->destination, errno);
}

/* The send is synchronous so that parts do not pile up on rank 0. */
static void Send(Output *output, const OutputPiece *piece, size_t count)
{
  if (count)
    NoteMpi(output, MPI_Ssend(piece, (int)(offsetof(OutputPiece, bytes) + count), MPI_BYTE, 0, 0, output->comm));
}

static int64_t PartOffset(const Output *output)
{
  return output->position + (output->mode == OUTPUT_SHARING ? output->before[output->section] : 0);
}

/* A shared file's pieces end where its blocks do. */
static void EmptyBuffer(Output *output)
{
  output->done += (int64_t)output->filled;
  output->buffer.offset = PartOffset(output) + output->done;
  output->filled = 0;
  output->room = OUTPUT_BLOCK - (output->mode == OUTPUT_SHARING ? (size_t)(output->buffer.offset % OUTPUT_BLOCK) : 0);
}

static void Flush(Output *output)
{
  const size_t count = output->filled;
  const bool shares = output->mode == OUTPUT_SHARING;
  if (output->wants_checksum)
    output->done_checksum = crc32(output->done_checksum, (const Bytef *)output->buffer.bytes, (uInt)count);
  if (output->rank == 0 || (shares && count == OUTPUT_BLOCK))
    Store(output, &output->buffer, count);
  else if (shares && !output->done)
    output->head = output->buffer, output->head_filled = count;
  else
    Send(output, &output->buffer, count);
  EmptyBuffer(output);
}

/* An empty message ends a rank's part. */
static void Collect(Output *output)
{
  for (int source = 1; source < output->ranks;) {
    MPI_Status status;
    int count = 0;
    NoteMpi(output, MPI_Recv(&output->head, sizeof output->head, MPI_BYTE, source, 0, output->comm, &status));
    NoteMpi(output, MPI_Get_count(&status, MPI_BYTE, &count));
    if (!count) {
      source++;
      continue;
    }
    const size_t bytes = (size_t)count - offsetof(OutputPiece, bytes);
    if (output->mode == OUTPUT_SHARING)
      Store(output, &output->head, bytes);
    else
      OutputBytes(output, output->head.bytes, bytes);
  }
  Flush(output);
}

static void EndSharedSection(Output *output)
{
  const int section = output->section;
  if (output->done != output->own[section])
    FaultSet(&output->fault, PETSC_ERR_PLIB, "%s changed its length while it was written", output->destination.path);
  if (output->wants_checksum) {
    /* A CRC is linear: that of the whole is the sum of the parts', each moved past the bytes that follow it. */
    const int64_t after = output->total[section] - output->before[section] - output->own[section];
    const uLong moved = crc32_combine(output->done_checksum, 0, (z_off_t)after);
    NoteMpi(output, MPI_Allreduce(&moved, &output->done_checksum, 1, MPI_UNSIGNED_LONG, MPI_BXOR, output->comm));
  }
  output->done = output->total[section];
}

void OutputBeginSection(Output *output)
{
  output->done = 0, output->filled = output->head_filled = 0;
  output->done_checksum = 0;
  EmptyBuffer(output);
}

void OutputEndSection(Output *output)
{
  if (output->mode == OUTPUT_COUNTING) {
    output->own[output->section] = output->done;
  } else if (output->rank == 0) {
    Collect(output);
  } else {
    Flush(output);
    Send(output, &output->head, output->head_filled);
    NoteMpi(output, MPI_Send(NULL, 0, MPI_BYTE, 0, 0, output->comm));
  }
  if (output->mode == OUTPUT_SHARING) EndSharedSection(output);
  output->position += output->done;
  output->checksum = output->done_checksum;
  if (output->section + 1 < OUTPUT_SECTIONS)
    output->section++;
  else
    FaultSet(&output->fault, PETSC_ERR_PLIB, "A file has more than %d sections", OUTPUT_SECTIONS);
  OutputBeginSection(output);
}

void OutputMoveTo(Output *output, int64_t offset)
{
  NoteMpi(output, MPI_Bcast(&offset, 1, MPI_INT64_T, 0, output->comm));
  output->position = offset;
  OutputBeginSection(output);
}

void OutputBytes(Output *output, const void *bytes, size_t count)
{
  if (output->mode == OUTPUT_COUNTING) {
    output->done += (int64_t)count;
    return;
  }
  for (size_t taken = 0; taken < count;) {
    const size_t piece = PetscMin(count - taken, output->room - output->filled);
    memcpy(output->buffer.bytes + output->filled, (const char *)bytes + taken, piece);
    output->filled += piece, taken += piece;
    if (output->filled == output->room) Flush(output);
  }
}

void OutputScientific(Output *output, double value, char separator)
{
  char text[DECIMAL_ROOM + 1], *end = DecimalScientific(text, value);
  *end++ = separator;
  OutputBytes(output, text, (size_t)(end - text));
}

void OutputPrint(Output *output, const char *format, ...)
{
  char line[LONGEST_LINE];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(line, sizeof line, format, arguments);
  va_end(arguments);
  OutputBytes(output, line, strlen(line));
}

void OutputInteger(Output *output, int64_t value, int bytes, bool big_endian)
{
  unsigned char encoded[8];
  for (int i = 0; i < bytes; i++) encoded[big_endian ? bytes - 1 - i : i] = (unsigned char)((uint64_t)value >> 8 * i);
  OutputBytes(output, encoded, (size_t)bytes);
}

void OutputReal(Output *output, double value, bool big_endian)
{
  int64_t bits;
  memcpy(&bits, &value, sizeof bits);
  OutputInteger(output, bits, sizeof bits, big_endian);
}
