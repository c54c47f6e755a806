/* FPDensitySave: chooses the format, and writes the plain text one. */
#include "io/write/writers.h"

#include <fermipole/io.h>

static PetscErrorCode WriteTitledText(Output *output, const void *density)
{
  PetscFunctionBeginUser;
  const DensityContent *content = density;
  if (output->rank == 0) OutputPrint(output, "# electron density of %" PetscInt_FMT " orbitals\n", content->n);
  PetscCall(WriteDensityText(output, density));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseWriter(MPI_Comm comm, const char *path, const FPLattice *lattice, OutputWriter *writer)
{
  PetscFunctionBeginUser;
  PetscCheck(path, comm, FP_ERR_INPUT, "Writing a density needs a file name");
  PetscCall(FPOutputCheckExtension(comm, path, FP_OUTPUT_DENSITY));
  *writer = WriteTitledText;
  if (PathHasExtension(path, ".h5") || PathHasExtension(path, ".hdf5")) *writer = WriteDensityHdf5;
  if (PathHasExtension(path, ".vtk")) *writer = WriteDensityVtk;
  if (PathHasExtension(path, ".vti")) *writer = WriteDensityVti;
  PetscCheck(lattice || (*writer != WriteDensityVtk && *writer != WriteDensityVti), comm, FP_ERR_INPUT,
             "%s: a VTK file needs a lattice, since a matrix has no positions. Write text or HDF5 (.h5)", path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPDensityOutputCheck(MPI_Comm comm, const char *path, const FPLattice *lattice)
{
  PetscFunctionBeginUser;
  OutputWriter writer = NULL;
  PetscCall(ChooseWriter(comm, path, lattice, &writer));
  PetscCall(FPOutputCheck(comm, path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPDensitySave(Vec density, const char *path, const FPLattice *lattice)
{
  PetscFunctionBeginUser;
  PetscCheck(density, PETSC_COMM_SELF, FP_ERR_INPUT, "Writing a density needs the vector");
  const MPI_Comm comm = PetscObjectComm((PetscObject)density);
  OutputWriter writer = NULL;
  DensityContent content = {0};
  PetscCall(ChooseWriter(comm, path, lattice, &writer));
  PetscCall(VecGetSize(density, &content.n));
  PetscCall(VecGetLocalSize(density, &content.count));
  double sites = 1;
  for (int axis = 0; lattice && axis < 3; axis++)
    sites *= content.extent[axis] = axis < lattice->dimensions ? lattice->extent[axis] : 1;
  PetscCheck(!lattice || sites == content.n, comm, FP_ERR_INPUT,
             "%s: the density has %" PetscInt_FMT " values, but the lattice %.0f sites", path, content.n, sites);
  PetscCall(VecGetArrayRead(density, &content.values));
  const PetscErrorCode status = OutputSave(comm, path, writer, &content);
  PetscCall(VecRestoreArrayRead(density, &content.values));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
