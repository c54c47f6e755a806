/* The pattern is symmetric and its rows are sorted. So as the entries of all rows are visited in order, those in column
 * j meet the entries of row j in order, and a cursor for each row finds every mirror image. */
#include "linear/blocks/pattern/hermitian_part.h"

/* An entry in the mail is the row of its mirror image, and then its value. */
static void AverageReceived(const Mail *mail, const Pencil *local, int first_rank, int end_rank, int64_t *cursor,
                            double *values)
{
  const size_t bytes = (1 + local->width) * sizeof(double);
  for (size_t at = mail->from[first_rank]; at < mail->from[end_rank]; at += bytes) {
    const double *entry = (const double *)(mail->received.data + at);
    double *value = values + cursor[(int32_t)entry[0] - local->first]++ * local->width;
    value[0] = (value[0] + entry[1]) / 2;
    if (local->width == 2) value[1] = (value[1] - entry[2]) / 2;
  }
}

static void AverageOwn(const Pencil *local, int64_t *cursor, double *values)
{
  const int width = local->width;
  for (int32_t i = 0; i < local->rows; i++) {
    int64_t k = cursor[i];
    for (; k < local->row_start[i + 1] && local->column[k] - local->first < local->rows; k++) {
      const int32_t j = local->column[k] - local->first;
      double *value = values + k * width, *mirror = j == i ? value : values + cursor[j]++ * width;
      value[0] = mirror[0] = (value[0] + mirror[0]) / 2;
      if (width == 2) mirror[1] = -(value[1] = (value[1] - mirror[1]) / 2);
    }
    cursor[i] = k;
  }
}

/* Entries `k` to `end` are in other ranks' columns. */
static PetscErrorCode PostEntries(Mail *mail, const Pencil *local, const double *values, int64_t k, int64_t end)
{
  PetscFunctionBeginUser;
  const int width = local->width;
  while (k < end) {
    const int owner = MailOwner(mail, local->column[k]);
    int64_t stop = k;
    while (stop < end && local->column[stop] < mail->first_row[owner + 1]) stop++;
    double *letter = NULL;
    PetscCall(BytesExtend(&mail->to[owner], (stop - k) * (1 + width) * sizeof *letter, &letter));
    for (; k < stop; k++) {
      *letter++ = local->column[k];
      for (int w = 0; w < width; w++) *letter++ = values[k * width + w];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SendOthers(Mail *mail, const Pencil *local, const double *values)
{
  PetscFunctionBeginUser;
  for (int32_t i = 0; i < local->rows; i++) {
    int64_t first_own = local->row_start[i], own_end = local->row_start[i + 1];
    while (local->column[first_own] < local->first) first_own++;
    while (local->column[own_end - 1] - local->first >= local->rows) own_end--;
    PetscCall(PostEntries(mail, local, values, local->row_start[i], first_own));
    PetscCall(PostEntries(mail, local, values, own_end, local->row_start[i + 1]));
  }
  PetscCall(MailDeliver(mail));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TakeHermitianPart(Mail *mail, const Pencil *local, double *values)
{
  PetscFunctionBeginUser;
  int64_t *cursor;
  PetscCall(PetscMalloc1(local->rows, &cursor));
  for (int c = 0; c < local->channels; c++) {
    double *channel = values + PencilChannelStart(local, c);
    PetscCall(PetscArraycpy(cursor, local->row_start, local->rows));
    PetscCall(SendOthers(mail, local, channel));
    AverageReceived(mail, local, 0, mail->rank, cursor, channel);
    AverageOwn(local, cursor, channel);
    AverageReceived(mail, local, mail->rank + 1, mail->size, cursor, channel);
  }
  PetscCall(PetscFree(cursor));
  PetscFunctionReturn(PETSC_SUCCESS);
}
