/* Guests are in the order of their old numbers, so a message's place in the mail is its place in an array. */
#include "linear/blocks/pattern/relocation.h"

#include "core/large_array.h"
#include "linear/blocks/pattern/regions.h"

typedef struct {
  int32_t first, count;
} RowRange;

static bool Stays(const Relocation *relocation, int32_t home_row)
{
  return !relocation->rank || relocation->rank[home_row] == relocation->own_rank;
}

/* Where a row starts in an array with `width` doubles for each entry, or with one for each row if that is 0. */
static size_t Offset(const int64_t *row_start, int width, int32_t row)
{
  return width ? (size_t)row_start[row] * width : (size_t)row;
}

static size_t GuestOffset(const Relocation *relocation, int width, int32_t row)
{
  return Offset(relocation->halo.row_start, width, row) -
         Offset(relocation->halo.row_start, width, relocation->staying);
}

/* Of one channel, as is the next. */
static PetscErrorCode SendLeaving(const Relocation *relocation, Mail *mail, const Pencil *home, int width,
                                  const double *at_home, double *of_guests)
{
  PetscFunctionBeginUser;
  if (!relocation->rank) PetscFunctionReturn(PETSC_SUCCESS);
  for (int32_t i = 0; i < home->rows; i++) {
    const size_t start = Offset(home->row_start, width, i), count = Offset(home->row_start, width, i + 1) - start;
    if (!Stays(relocation, i))
      PetscCall(BytesAppend(&mail->to[relocation->rank[i]], at_home + start, count * sizeof *at_home));
  }
  PetscCall(MailDeliverInto(mail, of_guests));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReturnGuests(const Relocation *relocation, Mail *mail, const Pencil *home, int width,
                                   const double *of_guests, double *at_home)
{
  PetscFunctionBeginUser;
  if (!relocation->rank) PetscFunctionReturn(PETSC_SUCCESS);
  for (int r = 0; r < mail->size; r++) {
    const size_t start = GuestOffset(relocation, width, relocation->first[r]);
    const size_t count = GuestOffset(relocation, width, relocation->first[r + 1]) - start;
    if (count) PetscCall(BytesAppend(&mail->to[r], of_guests + start, count * sizeof *of_guests));
  }
  PetscCall(MailDeliver(mail));
  for (int32_t i = 0; i < home->rows; i++) {
    if (Stays(relocation, i)) continue;
    const size_t start = Offset(home->row_start, width, i), count = Offset(home->row_start, width, i + 1) - start;
    size_t *next = &mail->from[relocation->rank[i]];
    memcpy(at_home + start, mail->received.data + *next, count * sizeof *at_home);
    *next += count * sizeof *at_home;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static size_t GuestChannelStart(const Relocation *relocation, const Pencil *home, int channel)
{
  return channel * GuestOffset(relocation, home->width, relocation->halo.rows);
}

size_t RelocationGuestLength(const Relocation *relocation, const Pencil *home)
{
  return GuestChannelStart(relocation, home, home->channels);
}

void RelocationPoint(const Relocation *relocation, const Pencil *home, double *at_home, double *of_guests,
                     double **rows)
{
  for (int c = 0; c < home->channels; c++) {
    for (int32_t i = 0; i < home->rows; i++)
      if (Stays(relocation, i)) *rows++ = at_home + PencilChannelStart(home, c) + home->row_start[i] * home->width;
    for (int32_t i = relocation->staying; i < relocation->halo.rows; i++)
      *rows++ = of_guests + GuestChannelStart(relocation, home, c) + GuestOffset(relocation, home->width, i);
  }
}

PetscErrorCode RelocationSendEntries(const Relocation *relocation, Mail *mail, const Pencil *home,
                                     const double *at_home, double *of_guests)
{
  PetscFunctionBeginUser;
  for (int c = 0; c < home->channels; c++)
    PetscCall(SendLeaving(relocation, mail, home, home->width, at_home + PencilChannelStart(home, c),
                          of_guests + GuestChannelStart(relocation, home, c)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RelocationReturnEntries(const Relocation *relocation, Mail *mail, const Pencil *home,
                                       const double *of_guests, double *at_home)
{
  PetscFunctionBeginUser;
  for (int c = 0; c < home->channels; c++)
    PetscCall(ReturnGuests(relocation, mail, home, home->width, of_guests + GuestChannelStart(relocation, home, c),
                           at_home + PencilChannelStart(home, c)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RelocationSendRows(const Relocation *relocation, Mail *mail, const Pencil *home, const double *at_home,
                                  double *in_region)
{
  PetscFunctionBeginUser;
  for (int c = 0; c < home->channels; c++, at_home += home->rows, in_region += relocation->halo.rows) {
    for (int32_t i = 0, row = 0; i < home->rows; i++)
      if (Stays(relocation, i)) in_region[row++] = at_home[i];
    PetscCall(SendLeaving(relocation, mail, home, 0, at_home, in_region + relocation->staying));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RelocationReturnRows(const Relocation *relocation, Mail *mail, const Pencil *home,
                                    const double *in_region, double *at_home)
{
  PetscFunctionBeginUser;
  for (int c = 0; c < home->channels; c++, at_home += home->rows, in_region += relocation->halo.rows) {
    for (int32_t i = 0, row = 0; i < home->rows; i++)
      if (Stays(relocation, i)) at_home[i] = in_region[row++];
    PetscCall(ReturnGuests(relocation, mail, home, 0, in_region + relocation->staying, at_home));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives each home row and ghost its new global number, and finds the region's range of them. */
static PetscErrorCode Renumber(const Mail *mail, Relocation *relocation, int32_t *number, RowRange *range)
{
  PetscFunctionBeginUser;
  const Halo *halo = &relocation->halo;
  const int ranks = mail->size;
  int32_t *given, *next, *total; /* by rank: guests, and then rows that stay */
  PetscCall(PetscCalloc3(2 * ranks, &given, ranks, &next, 2 * ranks, &total));
  for (int32_t i = 0; i < halo->rows; i++) given[relocation->rank[i] + Stays(relocation, i) * ranks]++;
  PetscCallMPI(MPI_Scan(given, next, ranks, MPI_INT32_T, MPI_SUM, mail->comm));
  PetscCallMPI(MPI_Allreduce(given, total, 2 * ranks, MPI_INT32_T, MPI_SUM, mail->comm));
  for (int32_t r = 0, first = 0; r < ranks; first += total[r] + total[ranks + r], r++) {
    next[r] = r == mail->rank ? first : first + total[ranks + r] + next[r] - given[r];
    if (r == mail->rank) *range = (RowRange){first, total[r] + total[ranks + r]};
  }
  relocation->staying = total[ranks + mail->rank];
  for (int32_t i = 0; i < halo->rows; i++) number[i] = next[relocation->rank[i]]++;
  PetscCall(HaloShare(halo, MPI_INT32_T, number));
  PetscCall(PetscFree3(given, next, total));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of a length and that many columns, in whole words of the mail. */
static size_t PatternBytes(int64_t length)
{
  return (size_t)(length / 2 + 1) * 2 * sizeof(int32_t);
}

/* Sends the length and the new columns of each row that leaves, and closes up those of the others. */
static PetscErrorCode SendPattern(Mail *mail, const Pencil *home, const int32_t *number, Relocation *relocation)
{
  PetscFunctionBeginUser;
  Halo *halo = &relocation->halo;
  for (int32_t i = 0, row = 0; i < home->rows; i++) {
    const int32_t length = (int32_t)(home->row_start[i + 1] - home->row_start[i]);
    const int32_t *old = halo->column + home->row_start[i];
    int32_t *columns = halo->column + halo->row_start[row];
    if (Stays(relocation, i)) {
      halo->row_start[row + 1] = halo->row_start[row] + length;
      row++;
    } else {
      PetscCall(BytesExtend(&mail->to[relocation->rank[i]], PatternBytes(length), &columns));
      columns[PatternBytes(length) / sizeof *columns - 1] = 0;
      *columns++ = length;
    }
    for (int32_t k = 0; k < length; k++) columns[k] = number[old[k]];
  }
  PetscCall(MailDeliver(mail));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReceivePattern(const Mail *mail, int32_t rows, Relocation *relocation)
{
  PetscFunctionBeginUser;
  Halo *halo = &relocation->halo;
  int32_t row = relocation->staying;
  PetscCall(HaloResize(halo, rows, halo->row_start[row] + (int64_t)(mail->received.length / sizeof(int32_t))));
  PetscCall(PetscMalloc1(mail->size + 1, &relocation->first));
  for (int r = 0; r < mail->size; r++) {
    relocation->first[r] = row;
    for (size_t at = mail->from[r]; at < mail->from[r + 1]; row++) {
      const int32_t *letter = (const int32_t *)(mail->received.data + at);
      memcpy(halo->column + halo->row_start[row], letter + 1, letter[0] * sizeof *letter);
      halo->row_start[row + 1] = halo->row_start[row] + letter[0];
      at += PatternBytes(letter[0]);
    }
  }
  relocation->first[mail->size] = row;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MovePattern(Mail *mail, const Pencil *home, Relocation *relocation)
{
  PetscFunctionBeginUser;
  Halo *halo = &relocation->halo;
  RowRange range = {0};
  int32_t *number;
  PetscCall(PetscMalloc1((size_t)home->rows + halo->ghosts, &number));
  PetscCall(Renumber(mail, relocation, number, &range));
  PetscCall(SendPattern(mail, home, number, relocation));
  PetscCall(PetscFree(number));
  PetscCall(ReceivePattern(mail, range.count, relocation));
  PetscCall(HaloNumber(mail->comm, halo->column, range.first, halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RelocationCreate(Mail *mail, const Pencil *home, Relocation *relocation)
{
  PetscFunctionBeginUser;
  *relocation = (Relocation){.own_rank = mail->rank, .staying = home->rows};
  PetscCall(HaloCreate(mail->comm, home, &relocation->halo));
  if (mail->size == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(RelocationLoad(relocation, mail, home));
  PetscCall(RegionsChoose(mail, home, &relocation->halo, &relocation->values, &relocation->rank));
  if (relocation->rank) PetscCall(MovePattern(mail, home, relocation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadMatrix(const Relocation *relocation, Mail *mail, const Pencil *home, double *at_home,
                                 double **of_guests, double ***rows)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(*of_guests));
  PetscCall(PetscFree(*rows));
  if (!at_home) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(RelocationGuestLength(relocation, home) + 1, of_guests));
  LargeArrayAdvise(*of_guests, RelocationGuestLength(relocation, home) * sizeof **of_guests);
  PetscCall(PetscMalloc1((size_t)relocation->halo.rows * home->channels + 1, rows));
  PetscCall(RelocationSendEntries(relocation, mail, home, at_home, *of_guests));
  RelocationPoint(relocation, home, at_home, *of_guests, *rows);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RelocationLoad(Relocation *relocation, Mail *mail, const Pencil *home)
{
  PetscFunctionBeginUser;
  relocation->values.width = home->width;
  PetscCall(LoadMatrix(relocation, mail, home, home->h, &relocation->guest_h, &relocation->values.h));
  PetscCall(LoadMatrix(relocation, mail, home, home->s, &relocation->guest_s, &relocation->values.s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RelocationDestroy(Relocation *relocation)
{
  PetscFunctionBeginUser;
  PetscCall(HaloDestroy(&relocation->halo));
  PetscCall(PetscFree(relocation->rank));
  PetscCall(PetscFree(relocation->first));
  PetscCall(PetscFree(relocation->values.h));
  PetscCall(PetscFree(relocation->values.s));
  PetscCall(PetscFree(relocation->guest_h));
  PetscCall(PetscFree(relocation->guest_s));
  PetscFunctionReturn(PETSC_SUCCESS);
}
