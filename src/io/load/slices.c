#include "io/load/slices.h"

#include "core/collective.h"

#include <sys/stat.h>

enum { LEAST_SLICE = 1 << 20, SAMPLE = 1 << 12 };

/* A node's own disk may have another file of the same name. */
typedef struct {
  int64_t size, changed;
  unsigned char first[SAMPLE], last[SAMPLE];
} FileIdentity;

static void Identify(const Source *source, FileIdentity *identity)
{
  struct stat status;
  identity->size = source->packing == PACKING_NONE && !source->is_copy ? source->size : 0;
  identity->changed =
      fstat(source->descriptor, &status) ? 0 : (int64_t)status.st_mtim.tv_sec * 1000000000 + status.st_mtim.tv_nsec;
  if (identity->size < SAMPLE) return;
  SourcePeek(source, 0, identity->first, SAMPLE);
  SourcePeek(source, source->size - SAMPLE, identity->last, SAMPLE);
}

static bool OpenSame(Source *source, const FileIdentity *wanted)
{
  struct stat status;
  Fault *fault = source->fault, ignored = {0};
  FileIdentity found = {0};
  if (stat(source->path, &status) || !S_ISREG(status.st_mode) || status.st_size != wanted->size) return false;
  if (SourceOpen(source, source->path, &ignored)) Identify(source, &found);
  source->fault = fault;
  return memcmp(&found, wanted, sizeof found) == 0;
}

PetscErrorCode SlicesOpen(MPI_Comm comm, FPFormat format, Source *source, FileRequest *request)
{
  PetscFunctionBeginUser;
  int rank, ranks;
  FileIdentity identity = {0};
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  if (ranks == 1 || !(FormatDescribe(format)->traits & FORMAT_SLICED)) PetscFunctionReturn(PETSC_SUCCESS);
  if (rank == 0) Identify(source, &identity);
  PetscCall(BroadcastBytes(comm, 0, &identity, sizeof identity));
  const int64_t slices = PetscMin(ranks, identity.size / LEAST_SLICE);
  if (slices < 2) PetscFunctionReturn(PETSC_SUCCESS);

  /* Each slice goes to the first rank of its stretch, which is likely to own its rows. */
  const int64_t slice = rank * slices / ranks;
  int shared = rank == 0 || (rank - 1) * slices / ranks == slice || OpenSame(source, &identity);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &shared, 1, MPI_INT, MPI_MIN, comm));
  if (shared) request->slice = (int)slice, request->slices = (int)slices;
  if (!shared && rank > 0) SourceClose(source);
  PetscFunctionReturn(PETSC_SUCCESS);
}
