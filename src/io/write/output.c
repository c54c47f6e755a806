#include "io/write/output.h"

#include "core/c_locale.h"

#include <errno.h>
#include <fermipole/io.h>
#include <unistd.h>

enum { LONGEST_LINE = 512 };

static void NoteMpi(Output *output, int status)
{
  if (status != MPI_SUCCESS) FaultSet(&output->fault, PETSC_ERR_MPI, "MPI error %d while writing a file", status);
}

static void StoreInStream(Output *output, const void *bytes, size_t count)
{
  if (gzwrite(output->stream, bytes, (unsigned)count) != (int)count) DestinationFail(&output->destination, errno);
}

/* The send is synchronous so that parts do not pile up on rank 0. An empty message ends a rank's part. */
static void Flush(Output *output)
{
  if (output->rank > 0)
    NoteMpi(output, MPI_Ssend(output->buffer, (int)output->filled, MPI_BYTE, 0, 0, output->comm));
  else if (output->filled && !output->fault.code)
    output->store(output, output->buffer, output->filled);
  output->filled = 0;
}

void OutputEndSection(Output *output)
{
  if (output->filled) Flush(output);
  if (output->rank > 0) Flush(output);
  for (int source = 1; output->rank == 0 && source < output->ranks;) {
    MPI_Status status;
    int count = 0;
    NoteMpi(output, MPI_Recv(output->buffer, OUTPUT_BUFFER, MPI_BYTE, source, 0, output->comm, &status));
    NoteMpi(output, MPI_Get_count(&status, MPI_BYTE, &count));
    output->filled = (size_t)count;
    Flush(output);
    if (!count) source++;
  }
}

void OutputBytes(Output *output, const void *bytes, size_t count)
{
  for (size_t done = 0; done < count;) {
    const size_t piece = PetscMin(count - done, (size_t)OUTPUT_BUFFER);
    if (output->filled + piece > OUTPUT_BUFFER) Flush(output);
    memcpy(output->buffer + output->filled, (const char *)bytes + done, piece);
    output->filled += piece;
    done += piece;
  }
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

/* zlib closes its descriptor, so it gets a copy. Its mode T writes without compression. */
static void OpenStream(Output *output, const char *path)
{
  if (!DestinationOpen(&output->destination, path, &output->fault)) return;
  const int copy = dup(output->destination.descriptor);
  output->stream = gzdopen(copy, PathIsCompressed(path) ? "wb" : "wbT");
  if (output->stream) return;
  DestinationFail(&output->destination, errno);
  if (copy >= 0) close(copy);
}

static PetscErrorCode Write(Output *output, OutputWriter writer, const void *content)
{
  PetscFunctionBeginUser;
  PetscCall(FaultRaise(output->comm, &output->fault));
  PetscCall(writer(output, content));
  OutputEndSection(output);
  PetscCall(FaultShare(output->comm, &output->fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckName(MPI_Comm comm, const char *path)
{
  PetscFunctionBeginUser;
  PetscCheck(path && *path, comm, FP_ERR_INPUT, "The name of an output file is empty. Give one");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OutputSave(MPI_Comm comm, const char *path, OutputWriter writer, const void *content)
{
  PetscFunctionBeginUser;
  PetscCall(CheckName(comm, path));
  Output output = {.destination.descriptor = -1, .store = StoreInStream};
  PetscCallMPI(MPI_Comm_rank(comm, &output.rank));
  PetscCallMPI(MPI_Comm_size(comm, &output.ranks));
  PetscCallMPI(MPI_Comm_dup(comm, &output.comm));
  const locale_t locale = LocaleUseC();
  if (output.rank == 0) OpenStream(&output, path);
  const PetscErrorCode status = Write(&output, writer, content);
  if (status) FaultSet(&output.fault, status, "the writer failed"); /* so that the file is not put in place */
  if (output.stream && gzclose(output.stream) != Z_OK) DestinationFail(&output.destination, errno);
  DestinationClose(&output.destination);
  LocaleRestore(locale);
  PetscCallMPI(MPI_Comm_free(&output.comm));
  PetscCall(status);
  PetscCall(FaultRaise(comm, &output.fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteText(Output *output, const void *text)
{
  PetscFunctionBeginUser;
  if (output->rank == 0 && text) OutputBytes(output, text, strlen(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPTextSave(MPI_Comm comm, const char *path, const char *text)
{
  PetscFunctionBeginUser;
  PetscCall(OutputSave(comm, path, WriteText, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPOutputCheck(MPI_Comm comm, const char *path)
{
  PetscFunctionBeginUser;
  int rank;
  Fault fault = {0};
  PetscCall(CheckName(comm, path));
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0) DestinationCheck(path, &fault);
  PetscCall(FaultRaise(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
