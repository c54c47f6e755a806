/* A density as the HDF5 dataset /density, in orbital order, with a lattice's extents in its attribute "lattice". */
#include "io/write/writers.h"

#include <errno.h>
#include <fcntl.h>
#include <hdf5.h>

enum { METADATA_ROOM = 1 << 14 };

typedef struct {
  hid_t file, space, dataset;
  hsize_t written;
} Hdf5File;

static void NoteStatus(Output *output, hid_t status)
{
  if (status < 0) DestinationFail(&output->destination, errno ? errno : EIO);
}

static void StoreInDataset(Output *output, const void *bytes, size_t count)
{
  Hdf5File *hdf5 = output->store_context;
  const hsize_t length = count / sizeof(double);
  const hid_t piece = H5Screate_simple(1, &length, NULL);
  NoteStatus(output, H5Sselect_hyperslab(hdf5->space, H5S_SELECT_SET, &hdf5->written, NULL, &length, NULL));
  NoteStatus(output, H5Dwrite(hdf5->dataset, H5T_NATIVE_DOUBLE, piece, hdf5->space, H5P_DEFAULT, bytes));
  H5Sclose(piece);
  hdf5->written += length;
}

static void WriteExtents(Output *output, hid_t dataset, const PetscInt extent[3])
{
  const int64_t values[3] = {extent[0], extent[1], extent[2]};
  const hid_t space = H5Screate_simple(1, &(hsize_t){3}, NULL);
  const hid_t attribute = H5Acreate2(dataset, "lattice", H5T_STD_I64LE, space, H5P_DEFAULT, H5P_DEFAULT);
  NoteStatus(output, H5Awrite(attribute, H5T_NATIVE_INT64, values));
  H5Aclose(attribute);
  H5Sclose(space);
}

/* HDF5 cannot close a file on a full disk, and may then crash at exit, so the room is tried first. */
static void Create(Output *output, const DensityContent *content, Hdf5File *hdf5)
{
  const Destination *destination = &output->destination;
  if (!destination->temporary[0]) {
    FaultSet(&output->fault, FP_ERR_INPUT, "%s: HDF5 cannot go to a device or pipe. Name a regular file",
             destination->path);
    return;
  }
  const int error = posix_fallocate(destination->descriptor, 0, (off_t)(content->n * sizeof(double) + METADATA_ROOM));
  if (error && error != EINVAL && error != EOPNOTSUPP) {
    DestinationFail(destination, error);
    return;
  }
  errno = 0;
  hdf5->file = H5Fcreate(destination->temporary, H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
  hdf5->space = H5Screate_simple(1, &(hsize_t){(hsize_t)content->n}, NULL);
  hdf5->dataset = H5Dcreate2(hdf5->file, "density", H5T_IEEE_F64LE, hdf5->space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
  NoteStatus(output, hdf5->dataset);
  if (content->extent[0]) WriteExtents(output, hdf5->dataset, content->extent);
}

static void Write(Output *output, const DensityContent *content)
{
  Hdf5File hdf5 = {-1, -1, -1, 0};
  if (output->rank == 0) Create(output, content, &hdf5);
  output->store = StoreInDataset;
  output->store_context = &hdf5;
  for (PetscInt i = 0; i < content->count; i++)
    OutputBytes(output, &(double){PetscRealPart(content->values[i])}, sizeof(double));
  OutputEndSection(output);
  output->store_context = NULL;
  if (hdf5.dataset >= 0) NoteStatus(output, H5Dclose(hdf5.dataset));
  if (hdf5.space >= 0) H5Sclose(hdf5.space);
  if (hdf5.file >= 0) NoteStatus(output, H5Fclose(hdf5.file));
}

PetscErrorCode WriteDensityHdf5(Output *output, const void *density)
{
  PetscFunctionBeginUser;
  H5E_auto2_t printer;
  void *printer_context;
  H5Eget_auto2(H5E_DEFAULT, &printer, &printer_context); /* HDF5 prints its errors unless told not to */
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  Write(output, density);
  H5Eset_auto2(H5E_DEFAULT, printer, printer_context);
  PetscFunctionReturn(PETSC_SUCCESS);
}
