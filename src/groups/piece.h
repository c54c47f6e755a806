/* A rank's piece of the pencil: the entries of its fronts, in the slots that selinv.h describes. Group g holds the
 * ranks from g ranks / groups on, so there are one or two sizes of group. The first of each size leads: a PetscSF joins
 * its slots to the entries of the ranks' own rows, and its ranks pass them to and from their peers in the other groups.
 * Every function is collective on all ranks. */
#pragma once

#include "pencil/pencil.h"

typedef struct {
  MPI_Comm comm;
  int ranks, threads, groups, group_index;
  MPI_Comm group, peers;
  bool leads;
  PetscSF route[2]; /* for the smaller groups and for the larger, if there are any */
  SelinvShare *share;
  const SelinvEntries *entries;
  int64_t slots;
  int width;     /* as in the pencil */
  double *h, *s; /* by slot, channel after channel; s is NULL for the identity */
} Piece;

/* Start from zero. The destructor accepts whatever a failure left. */
PetscErrorCode PieceCreate(MPI_Comm comm, const SelinvAnalysis *analysis, const Pencil *local, int groups, int threads,
                           Piece *piece);
PetscErrorCode PieceDestroy(Piece *piece);

/* From a pencil of the same structure. */
PetscErrorCode PieceSetValues(Piece *piece, const Pencil *local);

/* Sums values of the pencil's width over the groups, for the entries of the rank's own rows. Spoils `by_slot`. */
PetscErrorCode PieceSum(const Piece *piece, double *by_slot, double *by_row);

/* These move one group's complex values to the own rows and back, through the slots of its leading group. So groups
 * must be collected in ascending order, and dealt to in descending order. */
PetscErrorCode PieceCollect(const Piece *piece, int group, double complex *by_slot, double complex *by_row);
PetscErrorCode PieceDeal(const Piece *piece, int group, const double complex *by_row, double complex *by_slot);

static inline int PieceFirstRank(const Piece *piece, int group)
{
  return (int)((int64_t)group * piece->ranks / piece->groups);
}

static inline double complex PieceH(const Piece *piece, int channel, int64_t slot)
{
  return ValueAt(piece->h + channel * piece->slots * piece->width, piece->width, slot);
}

static inline double complex PieceS(const Piece *piece, int channel, int64_t slot, bool is_diagonal)
{
  return piece->s ? ValueAt(piece->s + channel * piece->slots * piece->width, piece->width, slot) : is_diagonal;
}
