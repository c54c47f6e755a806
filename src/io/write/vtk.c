/* A lattice's density as VTK image data, in the legacy format and in XML. VTK orders points as the lattice does. */
#include "io/write/writers.h"

PetscErrorCode WriteDensityVtk(Output *output, const void *density)
{
  PetscFunctionBeginUser;
  const DensityContent *content = density;
  if (output->rank == 0)
    OutputPrint(output,
                "# vtk DataFile Version 3.0\nelectron density\nASCII\nDATASET STRUCTURED_POINTS\n"
                "DIMENSIONS %" PetscInt_FMT " %" PetscInt_FMT " %" PetscInt_FMT "\nORIGIN 0 0 0\nSPACING 1 1 1\n"
                "POINT_DATA %" PetscInt_FMT "\nSCALARS density double 1\nLOOKUP_TABLE default\n",
                content->extent[0], content->extent[1], content->extent[2], content->n);
  PetscCall(WriteDensityText(output, density));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WriteDensityVti(Output *output, const void *density)
{
  PetscFunctionBeginUser;
  const DensityContent *content = density;
  char range[80];
  snprintf(range, sizeof range, "0 %" PetscInt_FMT " 0 %" PetscInt_FMT " 0 %" PetscInt_FMT, content->extent[0] - 1,
           content->extent[1] - 1, content->extent[2] - 1);
  if (output->rank == 0)
    OutputPrint(output,
                "<?xml version=\"1.0\"?>\n<VTKFile type=\"ImageData\" version=\"0.1\">\n"
                "<ImageData WholeExtent=\"%s\" Origin=\"0 0 0\" Spacing=\"1 1 1\">\n<Piece Extent=\"%s\">\n"
                "<PointData Scalars=\"density\">\n<DataArray type=\"Float64\" Name=\"density\" format=\"ascii\">\n",
                range, range);
  PetscCall(WriteDensityText(output, density));
  if (output->rank == output->ranks - 1)
    OutputPrint(output, "</DataArray>\n</PointData>\n</Piece>\n</ImageData>\n</VTKFile>\n");
  PetscFunctionReturn(PETSC_SUCCESS);
}
