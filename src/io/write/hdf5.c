/* HDF5 files: a density as the dataset /density, and a matrix as SciPy's /indptr, /indices and /data. The
 * library lays the file out on rank 0, and the ranks then fill the datasets as sections. */
#include "io/write/writers.h"

#include <errno.h>
#include <fcntl.h>
#include <hdf5.h>

enum { METADATA_ROOM = 1 << 14 };

typedef struct {
  hid_t file;          /* negative except on rank 0, and while counting */
  H5E_auto2_t printer; /* HDF5 prints its errors unless told not to */
  void *printer_context;
} Hdf5File;

static void NoteStatus(Output *output, hid_t status)
{
  if (status < 0) DestinationFail(&output->destination, errno ? errno : EIO);
}

static void WriteAttribute(Output *output, hid_t file, const char *owner, const char *name, hsize_t count,
                           const int64_t *values)
{
  if (file < 0) return;
  const hid_t space = H5Screate_simple(1, &count, NULL);
  const hid_t attribute =
      H5Acreate_by_name(file, owner, name, H5T_STD_I64LE, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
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
  *hdf5 = (Hdf5File){.file = -1};
  H5Eget_auto2(H5E_DEFAULT, &hdf5->printer, &hdf5->printer_context);
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  if (output->rank > 0 || output->mode == OUTPUT_COUNTING || output->fault.code) return;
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

/* Returns the offset of its items. It carries no time, so that equal results give equal files. */
static int64_t AddDataset(Output *output, hid_t file, const char *name, hid_t type, int64_t length)
{
  if (file < 0) return 0;
  const hid_t space = H5Screate_simple(1, &(hsize_t){(hsize_t)length}, NULL), settings = H5Pcreate(H5P_DATASET_CREATE);
  H5Pset_alloc_time(settings, H5D_ALLOC_TIME_EARLY);
  H5Pset_fill_time(settings, H5D_FILL_TIME_NEVER);
  H5Pset_obj_track_times(settings, false);
  const hid_t dataset = H5Dcreate2(file, name, type, space, H5P_DEFAULT, settings, H5P_DEFAULT);
  const haddr_t offset = H5Dget_offset(dataset);
  NoteStatus(output, length && offset == HADDR_UNDEF ? -1 : 0);
  NoteStatus(output, H5Dclose(dataset));
  H5Pclose(settings);
  H5Sclose(space);
  return offset == HADDR_UNDEF ? 0 : (int64_t)offset;
}

static void Close(Output *output, const Hdf5File *hdf5)
{
  if (hdf5->file >= 0) NoteStatus(output, H5Fclose(hdf5->file));
  H5Eset_auto2(H5E_DEFAULT, hdf5->printer, hdf5->printer_context);
}

PetscErrorCode WriteDensityHdf5(Output *output, const void *density)
{
  PetscFunctionBeginUser;
  const DensityContent *content = density;
  const PetscInt *extent = content->extent;
  Hdf5File hdf5;
  Open(output, 8 * (int64_t)content->n, &hdf5);
  const int64_t offset = AddDataset(output, hdf5.file, "density", H5T_IEEE_F64LE, content->n);
  if (extent[0])
    WriteAttribute(output, hdf5.file, "density", "lattice", 3, (int64_t[]){extent[0], extent[1], extent[2]});
  Close(output, &hdf5);
  OutputMoveTo(output, offset);
  for (PetscInt i = 0; i < content->count; i++) OutputReal(output, PetscRealPart(content->values[i]), false);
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
  const hid_t pair = H5Tcreate(H5T_COMPOUND, 16), index = sizeof(PetscInt) == 4 ? H5T_STD_I32LE : H5T_STD_I64LE;
  H5Tinsert(pair, "r", 0, H5T_IEEE_F64LE);
  H5Tinsert(pair, "i", 8, H5T_IEEE_F64LE);
  WriteAttribute(output, hdf5.file, ".", "shape", 2, (int64_t[]){content->n, content->n});
  const int64_t starts = AddDataset(output, hdf5.file, "indptr", H5T_STD_I64LE, (int64_t)content->n + 1);
  const int64_t columns = AddDataset(output, hdf5.file, "indices", index, content->entries);
  const int64_t values =
      AddDataset(output, hdf5.file, "data", content->is_complex ? pair : H5T_IEEE_F64LE, content->entries);
  H5Tclose(pair);
  Close(output, &hdf5);
  OutputMoveTo(output, starts);
  WriteRowStarts(output, content);
  OutputMoveTo(output, columns);
  WriteColumns(output, content);
  OutputMoveTo(output, values);
  WriteValues(output, content);
  PetscFunctionReturn(PETSC_SUCCESS);
}
