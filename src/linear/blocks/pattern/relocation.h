/* The rows that a rank solves, which are its region: those of its home rows that stay, in their order, and then the
 * guests from other ranks. Only the guests' values are copied. */
#pragma once

#include "linear/base/mail.h"
#include "linear/blocks/pattern/halo.h"

typedef struct {
  Halo halo; /* of the region */
  int own_rank;
  int32_t staying;
  int32_t *rank;  /* by home row; NULL if no row moves on any rank */
  int32_t *first; /* by rank: the region's first row that came from it, and then their end */

  RowValues values; /* of the last load */
  double *guest_h, *guest_s;
} Relocation;

/* Those that return a code are collective. The mail is that of the home rows, and arrays are of all channels. */

/* Moves the pattern, if the rows are not well placed. */
PetscErrorCode RelocationCreate(Mail *mail, const Pencil *home, Relocation *relocation);
PetscErrorCode RelocationDestroy(Relocation *relocation);

/* Takes the values of H and S anew, and keeps pointers into them. The home pencil has the pattern that it had. */
PetscErrorCode RelocationLoad(Relocation *relocation, Mail *mail, const Pencil *home);

/* An array with a value for each entry is in two parts: the home rows', and this many doubles for the guests. */
size_t RelocationGuestLength(const Relocation *relocation, const Pencil *home);

/* Points `rows`, by channel and row of the region, into such an array. */
void RelocationPoint(const Relocation *relocation, const Pencil *home, double *at_home, double *of_guests,
                     double **rows);

/* Copy the entries of the rows that have left to their guests' part, and back. */
PetscErrorCode RelocationSendEntries(const Relocation *relocation, Mail *mail, const Pencil *home,
                                     const double *at_home, double *of_guests);
PetscErrorCode RelocationReturnEntries(const Relocation *relocation, Mail *mail, const Pencil *home,
                                       const double *of_guests, double *at_home);

/* Copy between an array by home row and one by row of the region. */
PetscErrorCode RelocationSendRows(const Relocation *relocation, Mail *mail, const Pencil *home, const double *at_home,
                                  double *in_region);
PetscErrorCode RelocationReturnRows(const Relocation *relocation, Mail *mail, const Pencil *home,
                                    const double *in_region, double *at_home);
