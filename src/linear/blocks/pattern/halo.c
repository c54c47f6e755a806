#include "linear/blocks/pattern/halo.h"

#include "core/fault.h"
#include "core/large_array.h"
#include "selinv/base/index_map.h"

static PetscErrorCode FindOwners(MPI_Comm comm, const IndexMap *ghosts, Halo *halo)
{
  PetscFunctionBeginUser;
  PetscLayout layout;
  PetscInt *global;
  PetscCall(PetscMalloc1(halo->ghosts, &global));
  for (size_t at = 0; ghosts->count && at <= ghosts->mask; at++)
    if (ghosts->pairs[at].key) global[ghosts->pairs[at].value] = ghosts->pairs[at].key - 1;
  PetscCall(PetscLayoutCreateFromSizes(comm, halo->rows, PETSC_DECIDE, 1, &layout));
  PetscCall(PetscSFDestroy(&halo->owners));
  PetscCall(PetscSFCreate(comm, &halo->owners));
  PetscCall(PetscSFSetGraphLayout(halo->owners, layout, halo->ghosts, NULL, PETSC_COPY_VALUES, global));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscCall(PetscFree(global));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HaloResize(Halo *halo, int32_t rows, int64_t entries)
{
  PetscFunctionBeginUser;
  halo->rows = rows;
  PetscCall(PetscRealloc(((size_t)rows + 1) * sizeof *halo->row_start, &halo->row_start));
  PetscCall(PetscRealloc((entries + 1) * sizeof *halo->column, &halo->column));
  LargeArrayAdvise(halo->column, entries * sizeof *halo->column);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HaloNumber(MPI_Comm comm, const int32_t *global, int32_t first, Halo *halo)
{
  PetscFunctionBeginUser;
  const int32_t rows = halo->rows;
  const int64_t entries = HaloEntries(halo);
  int32_t *column = halo->column;
  IndexMap ghosts = {0};
  halo->ghosts = 0;
  for (int64_t k = 0; k < entries; k++) {
    const int32_t other = global[k];
    column[k] = other - first;
    if ((uint32_t)(other - first) < (uint32_t)rows) continue;
    int32_t ghost = IndexMapFind(&ghosts, other);
    if (ghost < 0) CheckMemory(IndexMapSet(&ghosts, other, ghost = halo->ghosts++));
    column[k] = rows + ghost;
  }
  PetscCall(FindOwners(comm, &ghosts, halo));
  IndexMapDestroy(&ghosts);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HaloCreate(MPI_Comm comm, const Pencil *local, Halo *halo)
{
  PetscFunctionBeginUser;
  *halo = (Halo){0};
  PetscCall(HaloResize(halo, local->rows, PencilEntries(local)));
  PetscCall(PetscArraycpy(halo->row_start, local->row_start, local->rows + 1));
  PetscCall(HaloNumber(comm, local->column, local->first, halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HaloDestroy(Halo *halo)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(halo->row_start));
  PetscCall(PetscFree(halo->column));
  PetscCall(PetscSFDestroy(&halo->owners));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HaloShare(const Halo *halo, MPI_Datatype type, void *values)
{
  PetscFunctionBeginUser;
  int bytes;
  PetscCallMPI(MPI_Type_size(type, &bytes));
  void *ghosts = halo->ghosts ? (char *)values + (size_t)halo->rows * bytes : NULL;
  PetscCall(PetscSFBcastBegin(halo->owners, type, values, ghosts, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(halo->owners, type, values, ghosts, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
