/* Messages of any length between the ranks that own rows, delivered in collective steps. */
#pragma once

#include "pencil/pencil.h"

/* Items whose sizes are multiples of 8 stay aligned, and can be read in place. */
typedef struct {
  char *data;
  size_t length, capacity;
} Bytes;

/* Makes room for `size` more bytes at the end and points *room at them. */
PetscErrorCode BytesExtend(Bytes *bytes, size_t size, void *room);
PetscErrorCode BytesAppend(Bytes *bytes, const void *data, size_t size);
PetscErrorCode BytesDestroy(Bytes *bytes);

typedef struct {
  MPI_Comm comm;
  int rank, size;
  int32_t *first_row; /* of each rank, and then n */
  Bytes *to;          /* by rank */
  Bytes received;     /* in the order of the senders */
  size_t *from;       /* where each sender's bytes start, and then their end; a reader may advance them */
} Mail;

/* Collective. */
PetscErrorCode MailCreate(MPI_Comm comm, const Pencil *local, Mail *mail);
PetscErrorCode MailDestroy(Mail *mail);
int MailOwner(const Mail *mail, int32_t row);

/* Empties `to` and replaces `received`. Collective. */
PetscErrorCode MailDeliver(Mail *mail);

/* The same, but into room that is known to be large enough, in place of `received`. */
PetscErrorCode MailDeliverInto(Mail *mail, void *room);
