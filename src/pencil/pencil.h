/* Consecutive rows of every channel's H and S, exactly Hermitian, on one symmetric pattern that has the diagonal. */
#pragma once

#include "core/compat.h"
#include "selinv/selinv.h"

#include <complex.h>
#include <petscmat.h>
#include <stdbool.h>

typedef struct {
  int32_t n, first, rows;
  int64_t *row_start; /* rows + 1 of them, from 0 */
  int32_t *column;    /* ascending in each row */
  int channels;
  int width; /* doubles in a value: 1 if all are real, else 2 */
  double *weight;
  double *h, *s; /* channel after channel; s is NULL for the identity */
} Pencil;

static inline int64_t PencilEntries(const Pencil *pencil)
{
  return pencil->row_start[pencil->rows];
}

static inline SelinvPattern PencilPattern(const Pencil *pencil)
{
  return (SelinvPattern){pencil->n, pencil->first, pencil->rows, pencil->row_start, pencil->column};
}

/* Of its shifted matrices. */
static inline SelinvSymmetry PencilSymmetry(const Pencil *pencil)
{
  return pencil->width == 1 ? SELINV_SYMMETRIC : SELINV_UNSYMMETRIC;
}

/* Where a channel starts in h, in s, or in any array of values on the same rows. */
static inline int64_t PencilChannelStart(const Pencil *pencil, int channel)
{
  return channel * PencilEntries(pencil) * pencil->width;
}

static inline double complex ValueAt(const double *values, int width, int64_t k)
{
  return width == 1 ? values[k] : CMPLX(values[2 * k], values[2 * k + 1]);
}

static inline double complex PencilH(const Pencil *pencil, int channel, int64_t k)
{
  return ValueAt(pencil->h + PencilChannelStart(pencil, channel), pencil->width, k);
}

/* `row` is the local index of the row that holds entry k. */
static inline double complex PencilS(const Pencil *pencil, int channel, int32_t row, int64_t k)
{
  if (!pencil->s) return pencil->column[k] == pencil->first + row;
  return ValueAt(pencil->s + PencilChannelStart(pencil, channel), pencil->width, k);
}

/* As SelinvPatternFind, for a local row. */
int64_t PencilFind(const Pencil *pencil, int32_t row, int32_t column);

/* The weighted number of levels. */
double PencilLevels(const Pencil *pencil);

/* Gives `pencil`, whose rows are set, the channels and kind of values of `like` and room for this many entries. */
PetscErrorCode PencilAllocateLike(const Pencil *like, int64_t entries, Pencil *pencil);
PetscErrorCode PencilDestroy(Pencil *pencil);

/* Of this rank's rows and of all but their values. */
uint64_t PencilStructureHash(const Pencil *local);

/* The same for any split of the rows. Collective. */
PetscErrorCode PencilFingerprint(MPI_Comm comm, const Pencil *local, uint64_t *fingerprint);

/* A distributed matrix from one channel's values on this rank's rows. Collective. */
PetscErrorCode PencilCreateMatrix(MPI_Comm comm, const Pencil *local, const double *values, Mat *A);
