/* The life of an Output: opening its file, choosing who writes to it, and putting it in place. */
#include "io/write/output.h"

#include "core/c_locale.h"
#include "core/collective.h"

#include <errno.h>
#include <fermipole/io.h>
#include <unistd.h>

enum { LEAST_SHARED = 1 << 20 };

/* zlib closes its descriptor, so it gets a copy. Its mode T writes without compression. */
static void Open(Output *output, const char *path)
{
  if (!DestinationOpen(&output->destination, path, &output->fault)) return;
  if (output->destination.temporary[0] && !PathIsCompressed(path)) return;
  const int copy = dup(output->destination.descriptor);
  output->stream = gzdopen(copy, PathIsCompressed(path) ? "wb" : "wbT");
  if (output->stream) return;
  DestinationFail(&output->destination, errno);
  if (copy >= 0) close(copy);
}

static PetscErrorCode RunWriter(Output *output, OutputMode mode, OutputWriter writer, const void *content)
{
  PetscFunctionBeginUser;
  output->mode = mode;
  output->position = output->section = 0;
  OutputBeginSection(output);
  PetscCall(writer(output, content));
  OutputEndSection(output);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Counts the bytes of a file that could be shared, and opens it on the other ranks if it is to be. */
static PetscErrorCode ChooseMode(Output *output, OutputWriter writer, const void *content, OutputMode *mode)
{
  PetscFunctionBeginUser;
  int shares = output->ranks > 1 && !output->stream;
  int64_t own = 0, total = 0;
  *mode = OUTPUT_STREAMING;
  PetscCallMPI(MPI_Bcast(&shares, 1, MPI_INT, 0, output->comm));
  if (!shares) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(RunWriter(output, OUTPUT_COUNTING, writer, content));
  PetscCallMPI(MPI_Allreduce(output->own, output->total, OUTPUT_SECTIONS, MPI_INT64_T, MPI_SUM, output->comm));
  for (int s = 0; s < OUTPUT_SECTIONS; s++) own += output->own[s], total += output->total[s];
  if (total < LEAST_SHARED) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Scan(output->own, output->before, OUTPUT_SECTIONS, MPI_INT64_T, MPI_SUM, output->comm));
  for (int s = 0; s < OUTPUT_SECTIONS; s++) output->before[s] -= output->own[s];

  DestinationMark mark = {0};
  if (output->rank == 0) DestinationPutMark(&output->destination, &mark);
  PetscCall(BroadcastBytes(output->comm, 0, &mark, sizeof mark));
  shares = output->rank == 0 || own < OUTPUT_BLOCK || DestinationJoin(&output->destination, &mark);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &shares, 1, MPI_INT, MPI_MIN, output->comm));
  if (shares) *mode = OUTPUT_SHARING;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Write(Output *output, OutputWriter writer, const void *content)
{
  PetscFunctionBeginUser;
  OutputMode mode;
  PetscCall(FaultRaise(output->comm, &output->fault));
  PetscCall(ChooseMode(output, writer, content, &mode));
  PetscCall(RunWriter(output, mode, writer, content));
  if (output->rank > 0) DestinationClose(&output->destination);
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
  Output output = {.destination = {.path = path, .fault = &output.fault, .descriptor = -1}};
  PetscCallMPI(MPI_Comm_rank(comm, &output.rank));
  PetscCallMPI(MPI_Comm_size(comm, &output.ranks));
  PetscCallMPI(MPI_Comm_dup(comm, &output.comm));
  const locale_t locale = LocaleUseC();
  if (output.rank == 0) Open(&output, path);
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
