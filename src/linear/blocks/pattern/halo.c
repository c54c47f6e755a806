#include "linear/blocks/pattern/halo.h"

#include "core/index_map.h"

static PetscErrorCode FindOwners(MPI_Comm comm, const Pencil *local, const IndexMap *ghosts, Halo *halo)
{
  PetscFunctionBeginUser;
  PetscLayout layout;
  PetscInt *global;
  PetscCall(PetscMalloc1(halo->ghosts, &global));
  for (size_t at = 0; ghosts->count && at <= ghosts->mask; at++)
    if (ghosts->pairs[at].key) global[ghosts->pairs[at].value] = ghosts->pairs[at].key - 1;
  PetscCall(PetscLayoutCreateFromSizes(comm, local->rows, local->n, 1, &layout));
  PetscCall(PetscSFCreate(comm, &halo->owners));
  PetscCall(PetscSFSetGraphLayout(halo->owners, layout, halo->ghosts, NULL, PETSC_COPY_VALUES, global));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscCall(PetscFree(global));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HaloCreate(MPI_Comm comm, const Pencil *local, Halo *halo)
{
  PetscFunctionBeginUser;
  IndexMap ghosts = {0};
  *halo = (Halo){.rows = local->rows};
  PetscCall(PetscMalloc1(PencilEntries(local), &halo->column));
  for (int64_t k = 0; k < PencilEntries(local); k++) {
    halo->column[k] = local->column[k] - local->first;
    if (halo->column[k] >= 0 && halo->column[k] < local->rows) continue;
    int32_t ghost = IndexMapFind(&ghosts, local->column[k]);
    if (ghost < 0) PetscCall(IndexMapSet(&ghosts, local->column[k], ghost = halo->ghosts++));
    halo->column[k] = local->rows + ghost;
  }
  PetscCall(FindOwners(comm, local, &ghosts, halo));
  PetscCall(IndexMapDestroy(&ghosts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HaloDestroy(Halo *halo)
{
  PetscFunctionBeginUser;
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
