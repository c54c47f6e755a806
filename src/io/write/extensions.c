/* FPOutputCheckExtension: a name must not promise a format that its file does not have. */
#include "io/write/destination.h"

#include <fermipole/io.h>

enum { MATRIX = 1 << FP_OUTPUT_MATRIX, DENSITY = 1 << FP_OUTPUT_DENSITY, JSON = 1 << FP_OUTPUT_JSON };

/* With the kinds of output that are written so. Any other extension gets the kind's text format. */
static const struct {
  const char *extensions, *format;
  int kinds;
} promises[] = {
    {".mtx .mm", "Matrix Market", MATRIX},
    {".npz", "NumPy's .npz", MATRIX},
    {".csc", "ELSI's format", MATRIX},
    {".petsc .bin", "PETSc binary", MATRIX},
    {".h5 .hdf5", "HDF5", MATRIX | DENSITY},
    {".vtk .vti", "VTK", DENSITY},
    {".json", "JSON", JSON},
    {".csv .tsv", "a table for spreadsheets", DENSITY},
    {".npy", "NumPy's .npy", 0},
    {".hdf .h4 .he5 .nc .nc4 .cdf", "an HDF or NetCDF format", 0},
    {".mat", "MATLAB's format", 0},
    {".pkl .pickle .pt .jld2 .parquet .feather", "another language's binary format", 0},
    {".xls .xlsx .ods", "a spreadsheet", 0},
    {".xml .html .toml .vtu .vtp .vtr .vts .xdmf .xmf", "a markup format", 0},
    {".cube .xsf .xyz .cif", "a format with atomic positions", 0},
    {".csr .hsx .tshs .dm .tsde .matrix _hr.dat _tb.dat", "another program's format", 0},
    {".png .jpg .jpeg .svg .pdf .tif .tiff", "a picture", 0},
    {".zip .tar .tgz .bz2 .xz .zst .7z", "an archive or compression other than gzip", 0},
};

static const char *const choices[] = {
    [FP_OUTPUT_MATRIX] = "a matrix is written as .mtx, .npz, .h5, .csc or .petsc",
    [FP_OUTPUT_DENSITY] = "a density is written as text (.txt), .h5, .vtk or .vti",
    [FP_OUTPUT_TABLE] = "a table is written as text (.txt)",
    [FP_OUTPUT_JSON] = "these results are written as .json",
};

PetscErrorCode FPOutputCheckExtension(MPI_Comm comm, const char *path, FPOutputKind kind)
{
  PetscFunctionBeginUser;
  PetscCheck(path && (unsigned)kind <= FP_OUTPUT_JSON, comm, FP_ERR_INPUT,
             "Checking an extension needs a file name and a kind of output");
  for (size_t i = 0; i < sizeof promises / sizeof *promises; i++) {
    for (const char *next = promises[i].extensions; *next; next += strspn(next, " ")) {
      char extension[16];
      next += snprintf(extension, sizeof extension, "%.*s", (int)strcspn(next, " "), next);
      PetscCheck(promises[i].kinds & 1 << kind || !PathHasExtension(path, extension), comm, FP_ERR_INPUT,
                 "%s: the ending %s promises %s, but %s. Choose another name", path, extension, promises[i].format,
                 choices[kind]);
    }
  }
  PetscCheck(!PathIsCompressed(path) || !(PathHasExtension(path, ".h5") || PathHasExtension(path, ".hdf5")), comm,
             FP_ERR_INPUT, "%s: HDF5 files are not written with gzip. Drop the .gz", path);
  PetscFunctionReturn(PETSC_SUCCESS);
}
