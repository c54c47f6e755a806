/* The pattern is symmetric and its rows are sorted. So as the entries of all rows are visited in order, those in column
 * j meet the entries of row j in order, and a cursor for each row finds every mirror image. */
#include "linear/blocks/pattern/hermitian_part.h"

typedef struct {
  int64_t row; /* of the mirror image */
  double value[2];
} MirroredEntry;

static void AverageReceived(const Mail *mail, const Pencil *local, int first_rank, int end_rank, int64_t *cursor,
                            double *values)
{
  const size_t bytes = sizeof(int64_t) + local->width * sizeof(double);
  for (size_t at = mail->from[first_rank]; at < mail->from[end_rank]; at += bytes) {
    MirroredEntry entry;
    memcpy(&entry, mail->received.data + at, bytes);
    double *value = values + cursor[entry.row - local->first]++ * local->width;
    value[0] = (value[0] + entry.value[0]) / 2;
    if (local->width == 2) value[1] = (value[1] - entry.value[1]) / 2;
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

static PetscErrorCode SendOthers(Mail *mail, const Pencil *local, const double *values)
{
  PetscFunctionBeginUser;
  const size_t bytes = sizeof(int64_t) + local->width * sizeof(double);
  int owner = mail->rank;
  for (int64_t k = 0; mail->size > 1 && k < PencilEntries(local); k++) {
    const int32_t column = local->column[k];
    if (column < mail->first_row[owner] || column >= mail->first_row[owner + 1]) owner = MailOwner(mail, column);
    if (owner == mail->rank) continue;
    const MirroredEntry entry = {column, {values[k * local->width], values[(k + 1) * local->width - 1]}};
    PetscCall(BytesAppend(&mail->to[owner], &entry, bytes));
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
