/* HDF5 files: a density as the dataset /density, and a matrix as SciPy's /indptr, /indices and /data. */
#include "io/write/writers.h"

#include <errno.h>
#include <fcntl.h>
#include <hdf5.h>

enum { METADATA_ROOM = 1 << 14 };

/* Rank 0's. */
typedef struct {
  hid_t file, type, space, dataset; /* the last three are of the dataset that is being written */
  hsize_t written;
  H5E_auto2_t printer; /* HDF5 prints its errors unless told not to */
  void *printer_context;
} Hdf5File;

static void NoteStatus(Output *output, hid_t status)
{
  if (status < 0) DestinationFail(&output->destination, errno ? errno : EIO);
}

/* The buffer's size is a multiple of every type's, so the pieces hold whole items. */
static void StoreInDataset(Output *output, const void *bytes, size_t count)
{
  Hdf5File *hdf5 = output->store_context;
  const hsize_t length = count / H5Tget_size(hdf5->type);
  const hid_t piece = H5Screate_simple(1, &length, NULL);
  NoteStatus(output, H5Sselect_hyperslab(hdf5->space, H5S_SELECT_SET, &hdf5->written, NULL, &length, NULL));
  NoteStatus(output, H5Dwrite(hdf5->dataset, hdf5->type, piece, hdf5->space, H5P_DEFAULT, bytes));
  H5Sclose(piece);
  hdf5->written += length;
}

static void WriteAttribute(Output *output, hid_t owner, const char *name, hsize_t count, const int64_t *values)
{
  if (owner < 0) return;
  const hid_t space = H5Screate_simple(1, &count, NULL);
  const hid_t attribute = H5Acreate2(owner, name, H5T_STD_I64LE, space, H5P_DEFAULT, H5P_DEFAULT);
  NoteStatus(output, H5Awrite(attribute, H5T_NATIVE_INT64, values));
  H5Aclose(attribute);
  H5Sclose(space);
}

/* Nobody else knows the temporary file, so it needs no lock, which some parallel file systems refuse. */
static hid_t CreateUnlocked(const char *path)
{
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
  H5Pset_file_locking(access, false, true);
#endif
  const hid_t file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, access);
  H5Pclose(access);
  return file;
}

/* HDF5 cannot close a file on a full disk, and may then crash at exit, so the room is tried first. */
static void Open(Output *output, int64_t bytes, Hdf5File *hdf5)
{
  const Destination *destination = &output->destination;
  *hdf5 = (Hdf5File){.file = -1, .space = -1, .dataset = -1};
  H5Eget_auto2(H5E_DEFAULT, &hdf5->printer, &hdf5->printer_context);
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  output->store = StoreInDataset;
  output->store_context = hdf5;
  if (output->rank > 0) return;
  if (!destination->temporary[0] || PathIsCompressed(destination->path)) {
    FaultSet(&output->fault, FP_ERR_INPUT, "%s: HDF5 cannot go to a device, a pipe or gzip. Name a regular file",
             destination->path);
    return;
  }
  const int error = posix_fallocate(destination->descriptor, 0, (off_t)(bytes + METADATA_ROOM));
  if (error && error != EINVAL && error != EOPNOTSUPP) {
    DestinationFail(destination, error);
    return;
  }
  errno = 0;
  NoteStatus(output, hdf5->file = CreateUnlocked(destination->temporary));
}

static void EndDataset(Output *output, Hdf5File *hdf5)
{
  if (hdf5->dataset >= 0) NoteStatus(output, H5Dclose(hdf5->dataset));
  if (hdf5->space >= 0) H5Sclose(hdf5->space);
  hdf5->dataset = hdf5->space = -1;
}

/* The next section fills it. */
static void BeginDataset(Output *output, Hdf5File *hdf5, const char *name, hid_t type, int64_t length)
{
  EndDataset(output, hdf5);
  if (hdf5->file < 0) return;
  hdf5->type = type;
  hdf5->written = 0;
  hdf5->space = H5Screate_simple(1, &(hsize_t){(hsize_t)length}, NULL);
  NoteStatus(output,
             hdf5->dataset = H5Dcreate2(hdf5->file, name, type, hdf5->space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
}

static void Close(Output *output, Hdf5File *hdf5)
{
  EndDataset(output, hdf5);
  if (hdf5->file >= 0) NoteStatus(output, H5Fclose(hdf5->file));
  H5Eset_auto2(H5E_DEFAULT, hdf5->printer, hdf5->printer_context);
  output->store_context = NULL;
}

PetscErrorCode WriteDensityHdf5(Output *output, const void *density)
{
  PetscFunctionBeginUser;
  const DensityContent *content = density;
  const PetscInt *extent = content->extent;
  Hdf5File hdf5;
  Open(output, 8 * (int64_t)content->n, &hdf5);
  BeginDataset(output, &hdf5, "density", H5T_IEEE_F64LE, content->n);
  if (extent[0]) WriteAttribute(output, hdf5.dataset, "lattice", 3, (int64_t[]){extent[0], extent[1], extent[2]});
  for (PetscInt i = 0; i < content->count; i++) OutputReal(output, PetscRealPart(content->values[i]), false);
  OutputEndSection(output);
  Close(output, &hdf5);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Complex values are pairs named r and i, which h5py and HDF5.jl read as complex. */
PetscErrorCode WriteMatrixHdf5(Output *output, const void *matrix)
{
  PetscFunctionBeginUser;
  const MatrixContent *content = matrix;
  Hdf5File hdf5;
  Open(output,
       8 * (int64_t)content->n + content->entries * ((int64_t)sizeof(PetscInt) + (content->is_complex ? 16 : 8)),
       &hdf5);
  const hid_t pair = H5Tcreate(H5T_COMPOUND, 16);
  H5Tinsert(pair, "r", 0, H5T_IEEE_F64LE);
  H5Tinsert(pair, "i", 8, H5T_IEEE_F64LE);
  WriteAttribute(output, hdf5.file, "shape", 2, (int64_t[]){content->n, content->n});
  BeginDataset(output, &hdf5, "indptr", H5T_STD_I64LE, (int64_t)content->n + 1);
  WriteRowStarts(output, content);
  BeginDataset(output, &hdf5, "indices", sizeof(PetscInt) == 4 ? H5T_STD_I32LE : H5T_STD_I64LE, content->entries);
  WriteColumns(output, content);
  BeginDataset(output, &hdf5, "data", content->is_complex ? pair : H5T_IEEE_F64LE, content->entries);
  WriteValues(output, content);
  H5Tclose(pair);
  Close(output, &hdf5);
  PetscFunctionReturn(PETSC_SUCCESS);
}
