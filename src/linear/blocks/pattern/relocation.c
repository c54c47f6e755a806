/* A rank's new rows are in the order of their old numbers, so a message's place in the mail is its place in an array.
 */
#include "linear/blocks/pattern/relocation.h"

#include "linear/blocks/pattern/regions.h"

/* Where a row starts in one channel of an array. */
static size_t Offset(const Pencil *pencil, Granularity granularity, int32_t row)
{
  return granularity == FOR_EACH_ROW ? (size_t)row : (size_t)pencil->row_start[row] * pencil->width;
}

PetscErrorCode RelocationSend(const Relocation *relocation, Mail *mail, const Pencil *home, Granularity granularity,
                              const double *at_home, double *moved)
{
  PetscFunctionBeginUser;
  const size_t length = Offset(home, granularity, home->rows);
  if (!relocation->rank) PetscCall(PetscArraycpy(moved, at_home, length * home->channels));
  for (int c = 0; relocation->rank && c < home->channels; c++) {
    for (int32_t i = 0; i < home->rows; i++) {
      const size_t start = Offset(home, granularity, i), count = Offset(home, granularity, i + 1) - start;
      PetscCall(BytesAppend(&mail->to[relocation->rank[i]], at_home + c * length + start, count * sizeof *at_home));
    }
    PetscCall(MailDeliver(mail));
    PetscCall(
        PetscMemcpy(moved + c * (mail->received.length / sizeof *moved), mail->received.data, mail->received.length));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RelocationReturn(const Relocation *relocation, Mail *mail, const Pencil *home, Granularity granularity,
                                const double *moved, double *at_home)
{
  PetscFunctionBeginUser;
  const Pencil *away = &relocation->moved;
  const size_t length = Offset(away, granularity, away->rows);
  if (!relocation->rank) PetscCall(PetscArraycpy(at_home, moved, length * home->channels));
  for (int c = 0; relocation->rank && c < home->channels; c++) {
    for (int r = 0; r < mail->size; r++) {
      const size_t start = Offset(away, granularity, relocation->first[r]);
      const size_t count = Offset(away, granularity, relocation->first[r + 1]) - start;
      PetscCall(BytesAppend(&mail->to[r], moved + c * length + start, count * sizeof *moved));
    }
    PetscCall(MailDeliver(mail));
    size_t *next;
    PetscCall(PetscMalloc1(mail->size, &next));
    PetscCall(PetscArraycpy(next, mail->from, mail->size));
    for (int32_t i = 0; i < home->rows; i++) {
      const size_t count = Offset(home, granularity, i + 1) - Offset(home, granularity, i);
      memcpy(at_home, mail->received.data + next[relocation->rank[i]], count * sizeof *at_home);
      next[relocation->rank[i]] += count * sizeof *at_home;
      at_home += count;
    }
    PetscCall(PetscFree(next));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives each home row and ghost its new number, and the moved pencil its range. */
static PetscErrorCode Renumber(const Mail *mail, const Halo *halo, Relocation *relocation, int32_t *number)
{
  PetscFunctionBeginUser;
  int32_t *leaving, *next, *total;
  PetscCall(PetscCalloc3(mail->size, &leaving, mail->size, &next, mail->size, &total));
  for (int32_t i = 0; i < halo->rows; i++) leaving[relocation->rank[i]]++;
  PetscCallMPI(MPI_Scan(leaving, next, mail->size, MPI_INT32_T, MPI_SUM, mail->comm));
  PetscCallMPI(MPI_Allreduce(leaving, total, mail->size, MPI_INT32_T, MPI_SUM, mail->comm));
  for (int32_t r = 0, first = 0; r < mail->size; first += total[r++]) {
    next[r] += first - leaving[r];
    if (r == mail->rank) relocation->moved.first = first;
  }
  relocation->moved.rows = total[mail->rank];
  for (int32_t i = 0; i < halo->rows; i++) number[i] = next[relocation->rank[i]]++;
  PetscCall(HaloShare(halo, MPI_INT32_T, number));
  PetscCall(PetscFree3(leaving, next, total));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MovePattern(Mail *mail, const Pencil *home, const Halo *halo, Relocation *relocation)
{
  PetscFunctionBeginUser;
  Pencil *moved = &relocation->moved;
  int32_t *number;
  *moved = (Pencil){.n = home->n};
  PetscCall(PetscMalloc1((size_t)home->rows + halo->ghosts, &number));
  PetscCall(Renumber(mail, halo, relocation, number));
  for (int32_t i = 0; i < home->rows; i++) {
    const int64_t length = home->row_start[i + 1] - home->row_start[i];
    PetscCall(BytesAppend(&mail->to[relocation->rank[i]], &length, sizeof length));
  }
  PetscCall(MailDeliver(mail));
  PetscCall(PetscMalloc1(mail->size + 1, &relocation->first));
  PetscCall(PetscCalloc1((size_t)moved->rows + 1, &moved->row_start));
  for (int r = 0; r <= mail->size; r++) relocation->first[r] = (int32_t)(mail->from[r] / sizeof(int64_t));
  for (int32_t i = 0; i < moved->rows; i++)
    moved->row_start[i + 1] = moved->row_start[i] + ((const int64_t *)mail->received.data)[i];

  for (int32_t i = 0; i < home->rows; i++) {
    int64_t *columns = NULL;
    PetscCall(BytesExtend(&mail->to[relocation->rank[i]],
                          (home->row_start[i + 1] - home->row_start[i]) * sizeof *columns, &columns));
    for (int64_t k = home->row_start[i]; k < home->row_start[i + 1]; k++) *columns++ = number[halo->column[k]];
  }
  PetscCall(MailDeliver(mail));
  PetscCall(PetscMalloc1(PencilEntries(moved) + 1, &moved->column));
  for (int64_t k = 0; k < PencilEntries(moved); k++)
    moved->column[k] = (int32_t)((const int64_t *)mail->received.data)[k];
  PetscCall(PetscFree(number));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RelocationCreate(Mail *mail, const Pencil *home, Relocation *relocation)
{
  PetscFunctionBeginUser;
  *relocation = (Relocation){0};
  if (mail->size == 1) PetscFunctionReturn(PETSC_SUCCESS);
  Halo halo;
  PetscCall(HaloCreate(mail->comm, home, &halo));
  PetscCall(RegionsChoose(mail, home, &halo, &relocation->rank));
  if (relocation->rank) PetscCall(MovePattern(mail, home, &halo, relocation));
  PetscCall(HaloDestroy(&halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RelocationLoad(Relocation *relocation, Mail *mail, const Pencil *home)
{
  PetscFunctionBeginUser;
  Pencil *moved = &relocation->moved;
  if (!relocation->rank) {
    *moved = *home;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  moved->channels = home->channels;
  moved->width = home->width;
  PetscCall(PetscFree(moved->h));
  PetscCall(PetscFree(moved->s));
  PetscCall(PetscMalloc1(PencilChannelStart(moved, moved->channels) + 1, &moved->h));
  if (home->s) PetscCall(PetscMalloc1(PencilChannelStart(moved, moved->channels) + 1, &moved->s));
  PetscCall(RelocationSend(relocation, mail, home, FOR_EACH_ENTRY, home->h, moved->h));
  if (home->s) PetscCall(RelocationSend(relocation, mail, home, FOR_EACH_ENTRY, home->s, moved->s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RelocationDestroy(Relocation *relocation)
{
  PetscFunctionBeginUser;
  if (relocation->rank) PetscCall(PencilDestroy(&relocation->moved));
  PetscCall(PetscFree(relocation->rank));
  PetscCall(PetscFree(relocation->first));
  PetscFunctionReturn(PETSC_SUCCESS);
}
