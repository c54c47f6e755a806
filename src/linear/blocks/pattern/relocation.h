/* Moves rows from the caller's ranks, their home, to the regions in which they are solved, and results back. */
#pragma once

#include "linear/base/mail.h"
#include "linear/blocks/pattern/halo.h"

typedef struct {
  int32_t *rank;  /* by home row; NULL if no row moves */
  Pencil moved;   /* with new numbers, and columns in no order. It is the caller's own if no row moves */
  int32_t *first; /* by rank: the first moved row that came from it, and then their end */
} Relocation;

/* What an array has a value for. */
typedef enum { FOR_EACH_ROW, FOR_EACH_ENTRY } Granularity;

/* All are collective. The mail is that of the home rows. */

/* Moves the pattern, if the rows are not well placed. */
PetscErrorCode RelocationCreate(Mail *mail, const Pencil *home, Relocation *relocation);
PetscErrorCode RelocationDestroy(Relocation *relocation);

/* Takes the values of H and S anew. The home pencil has the pattern that it had. */
PetscErrorCode RelocationLoad(Relocation *relocation, Mail *mail, const Pencil *home);

/* An array of all channels, with one double for a row or `width` for an entry. */
PetscErrorCode RelocationSend(const Relocation *relocation, Mail *mail, const Pencil *home, Granularity granularity,
                              const double *at_home, double *moved);
PetscErrorCode RelocationReturn(const Relocation *relocation, Mail *mail, const Pencil *home, Granularity granularity,
                                const double *moved, double *at_home);
