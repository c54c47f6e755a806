/* The OutputWriter of each format. */
#pragma once

#include "io/write/content.h"

/* These take a MatrixContent. ELSI stores columns, so its content is that of the transpose. */
PetscErrorCode WriteMatrixMarket(Output *output, const void *matrix);
PetscErrorCode WriteNpz(Output *output, const void *matrix);
PetscErrorCode WriteMatrixHdf5(Output *output, const void *matrix);
PetscErrorCode WriteElsi(Output *output, const void *transpose);
PetscErrorCode WritePetscBinary(Output *output, const void *matrix);

/* These take a DensityContent. */
PetscErrorCode WriteDensityHdf5(Output *output, const void *density);
PetscErrorCode WriteDensityVtk(Output *output, const void *density);
PetscErrorCode WriteDensityVti(Output *output, const void *density);
