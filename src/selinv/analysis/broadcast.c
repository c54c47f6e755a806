/* One analysis for many ranks: the first makes it, and sends it to the others. */
#include "selinv/analysis/analysis.h"
#include "selinv/base/allocate.h"

static bool BroadcastArray(void *array, int64_t count, size_t size, MPI_Comm comm)
{
  const size_t most = (size_t)1 << 30, bytes = (size_t)count * size;
  for (size_t sent = 0; sent < bytes; sent += most)
    if (MPI_Bcast((char *)array + sent, (int)(bytes - sent < most ? bytes - sent : most), MPI_BYTE, 0, comm))
      return false;
  return true;
}

/* The sizes come first, so that the other ranks can make room. */
typedef struct {
  int64_t status, front_count, first_root, boundary_rows, has_sweep;
} AnalysisSizes;

static AnalysisSizes SizesOf(const SelinvAnalysis *analysis)
{
  AnalysisSizes sizes = {SELINV_OK, analysis->front_count, analysis->first_root, 0, analysis->sweep != NULL};
  for (int32_t f = 0; f < analysis->front_count; f++) sizes.boundary_rows += analysis->fronts[f].boundary;
  return sizes;
}

static bool MakeRoom(const SelinvPattern *pattern, AnalysisSizes sizes, SelinvAnalysis **created)
{
  if (!ALLOCATE(*created, 1)) return false;
  SelinvAnalysis *analysis = *created;
  analysis->pattern = *pattern;
  analysis->front_count = (int32_t)sizes.front_count;
  analysis->first_root = (int32_t)sizes.first_root;
  return ALLOCATE(analysis->row_at, pattern->n) && ALLOCATE(analysis->fronts, sizes.front_count) &&
         ALLOCATE(analysis->boundary, sizes.boundary_rows) && ALLOCATE(analysis->parent_row, sizes.boundary_rows);
}

/* `status` and *shared come from the first rank. */
static SelinvStatus Share(const SelinvPattern *pattern, MPI_Comm comm, SelinvStatus status, SelinvAnalysis **shared)
{
  AnalysisSizes sizes = {.status = status};
  if (*shared) sizes = SizesOf(*shared);
  if (!BroadcastArray(&sizes, 1, sizeof sizes, comm)) return SELINV_MPI_FAILED;
  if (sizes.status) return (SelinvStatus)sizes.status;
  int has_room = *shared || MakeRoom(pattern, sizes, shared);
  if (MPI_Allreduce(MPI_IN_PLACE, &has_room, 1, MPI_INT, MPI_LAND, comm)) return SELINV_MPI_FAILED;
  if (!has_room) return SELINV_NO_MEMORY;
  SelinvAnalysis *analysis = *shared;
  const bool sent = BroadcastArray(analysis->row_at, pattern->n, sizeof(int32_t), comm) &&
                    BroadcastArray(analysis->fronts, sizes.front_count, sizeof(Front), comm) &&
                    BroadcastArray(analysis->boundary, sizes.boundary_rows, sizeof(int32_t), comm) &&
                    BroadcastArray(analysis->parent_row, sizes.boundary_rows, sizeof(int32_t), comm);
  if (!sent) return SELINV_MPI_FAILED;
  return sizes.has_sweep ? Share(pattern, comm, SELINV_OK, &analysis->sweep) : SELINV_OK;
}

SelinvStatus AnalysisCreateOnce(const SelinvPattern *pattern, MPI_Comm comm, SelinvAnalysis **analysis)
{
  *analysis = NULL;
  int rank;
  if (MPI_Comm_rank(comm, &rank)) return SELINV_MPI_FAILED;
  const SelinvStatus status = Share(pattern, comm, rank == 0 ? AnalysisCreate(pattern, analysis) : SELINV_OK, analysis);
  if (status) AnalysisDestroy(analysis);
  return status;
}
