#include "linear/patches/patch.h"

#include "core/fault.h"
#include "selinv/base/index_map.h"

/* A row in the mail. Its columns follow, padded to an even number, and then for each channel its H and any S. */
typedef struct {
  int32_t row, length;
} RowHeader;

static const int32_t *ColumnsOf(const RowHeader *row)
{
  return (const int32_t *)(row + 1);
}

static const double *ValuesOf(const RowHeader *row)
{
  return (const double *)(ColumnsOf(row) + row->length + row->length % 2);
}

static size_t RowBytes(int32_t length, const Pencil *like)
{
  return sizeof(RowHeader) + (length + length % 2) * sizeof(int32_t) +
         (size_t)length * like->width * like->channels * (like->s ? 2 : 1) * sizeof(double);
}

static PetscErrorCode PostRow(const Pencil *local, int32_t local_index, Bytes *letter)
{
  PetscFunctionBeginUser;
  const int64_t start = local->row_start[local_index];
  const int32_t length = (int32_t)(local->row_start[local_index + 1] - start), doubles = length * local->width;
  RowHeader *row;
  PetscCall(BytesExtend(letter, RowBytes(length, local), &row));
  *row = (RowHeader){local->first + local_index, length};
  int32_t *columns = (int32_t *)(row + 1);
  double *values = (double *)(columns + length + length % 2);
  memcpy(columns, local->column + start, length * sizeof *columns);
  if (length % 2) columns[length] = 0;
  for (int c = 0; c < local->channels; c++) {
    for (int overlap = 0; overlap <= (local->s != NULL); overlap++, values += doubles)
      memcpy(values, (overlap ? local->s : local->h) + PencilChannelStart(local, c) + start * local->width,
             doubles * sizeof *values);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rows so far. */
typedef struct {
  const Pencil *local;
  Bytes rows;
  size_t newest; /* where the last layer starts */
  int32_t count;
  IndexMap local_index; /* also has the rows that are on their way */
} Growth;

static const RowHeader *RowAt(const Growth *growth, size_t offset)
{
  return (const RowHeader *)(growth->rows.data + offset);
}

static size_t NextRow(const Growth *growth, size_t offset)
{
  return offset + RowBytes(RowAt(growth, offset)->length, growth->local);
}

/* Rows arrive in ascending order, so a patch does not depend on who owns them. */
static PetscErrorCode ReceiveLayer(Mail *mail, Growth *growth)
{
  PetscFunctionBeginUser;
  PetscCall(MailDeliver(mail));
  growth->newest = growth->rows.length;
  PetscCall(BytesAppend(&growth->rows, mail->received.data, mail->received.length));
  for (size_t at = growth->newest; at < growth->rows.length; at = NextRow(growth, at))
    CheckMemory(IndexMapSet(&growth->local_index, RowAt(growth, at)->row, growth->count++));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PostCores(Mail *mail, const Pencil *local, const PatchRequest *request)
{
  PetscFunctionBeginUser;
  const Partition *partition = request->partition;
  int32_t *wanted;
  PetscCall(PetscMalloc1(mail->size, &wanted));
  PetscCallMPI(MPI_Allgather(&request->index, 1, MPI_INT32_T, wanted, 1, MPI_INT32_T, mail->comm));
  for (int r = 0; r < mail->size; r++) {
    if (wanted[r] < 0) continue;
    if (!partition && MailOwner(mail, wanted[r]) == mail->rank)
      PetscCall(PostRow(local, wanted[r] - local->first, &mail->to[r]));
    if (!partition) continue;
    for (int32_t m = partition->member_start[wanted[r]]; m < partition->member_start[wanted[r] + 1]; m++)
      PetscCall(PostRow(local, partition->member[m], &mail->to[r]));
  }
  PetscCall(PetscFree(wanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AskForNeighbours(Mail *mail, Growth *growth)
{
  PetscFunctionBeginUser;
  for (size_t at = growth->newest; at < growth->rows.length; at = NextRow(growth, at)) {
    const RowHeader *row = RowAt(growth, at);
    for (int32_t k = 0; k < row->length; k++) {
      const int64_t column = ColumnsOf(row)[k];
      if (IndexMapFind(&growth->local_index, (int32_t)column) >= 0) continue;
      CheckMemory(IndexMapSet(&growth->local_index, (int32_t)column, 0));
      PetscCall(BytesAppend(&mail->to[MailOwner(mail, (int32_t)column)], &column, sizeof column));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CompareRows(const void *a, const void *b)
{
  return (*(const int64_t *)a > *(const int64_t *)b) - (*(const int64_t *)a < *(const int64_t *)b);
}

static PetscErrorCode AnswerRequests(Mail *mail, const Pencil *local)
{
  PetscFunctionBeginUser;
  PetscCall(MailDeliver(mail));
  for (int r = 0; r < mail->size; r++) {
    int64_t *asked = (int64_t *)(mail->received.data + mail->from[r]);
    const size_t count = (mail->from[r + 1] - mail->from[r]) / sizeof *asked;
    qsort(asked, count, sizeof *asked, CompareRows);
    for (size_t a = 0; a < count; a++) PetscCall(PostRow(local, (int32_t)asked[a] - local->first, &mail->to[r]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Entry (i, j) goes, conjugated, to the end of row j, which leaves every row sorted. */
static void PlaceMirrored(const RowHeader *row, int32_t k, int32_t i, int64_t place, Pencil *pencil)
{
  const int width = pencil->width;
  const double *value = ValuesOf(row) + k * width;
  pencil->column[place] = i;
  for (int c = 0; c < pencil->channels; c++) {
    for (int overlap = 0; overlap <= (pencil->s != NULL); overlap++, value += row->length * width) {
      double *to = (overlap ? pencil->s : pencil->h) + PencilChannelStart(pencil, c) + place * width;
      to[0] = value[0];
      if (width == 2) to[1] = -value[1];
    }
  }
}

/* Replaces the rows' columns by local indices, or -1 outside the patch, and finds where each row will start. */
static PetscErrorCode Localise(Growth *growth, Patch *patch, int64_t *start)
{
  PetscFunctionBeginUser;
  int32_t i = 0;
  for (size_t at = 0; at < growth->rows.length; at = NextRow(growth, at), i++) {
    RowHeader *row = (RowHeader *)(growth->rows.data + at);
    int32_t *columns = (int32_t *)(row + 1);
    start[i + 1] = start[i];
    for (int32_t k = 0; k < row->length; k++) {
      columns[k] = IndexMapFind(&growth->local_index, columns[k]);
      start[i + 1] += columns[k] >= 0;
    }
    if (i >= patch->reported) continue;
    PetscCall(BytesAppend(&patch->reported_rows, &row->row, sizeof row->row));
    PetscCall(BytesAppend(&patch->reported_links, columns, row->length * sizeof *columns));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildPencil(Growth *growth, Patch *patch)
{
  PetscFunctionBeginUser;
  Pencil *pencil = &patch->pencil;
  int64_t *next;
  PetscCall(PetscCalloc1(growth->count + 1, &next));
  PetscCall(Localise(growth, patch, next));
  *pencil = (Pencil){.n = growth->count, .rows = growth->count};
  PetscCall(PencilAllocateLike(growth->local, next[growth->count], pencil));
  PetscCall(PetscArraycpy(pencil->row_start, next, growth->count + 1));
  int32_t i = 0;
  for (size_t at = 0; at < growth->rows.length; at = NextRow(growth, at), i++) {
    const RowHeader *row = RowAt(growth, at);
    for (int32_t k = 0; k < row->length; k++)
      if (ColumnsOf(row)[k] >= 0) PlaceMirrored(row, k, i, next[ColumnsOf(row)[k]]++, pencil);
  }
  PetscCall(PetscFree(next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PatchFetch(Mail *mail, const Pencil *local, const PatchRequest *request, Patch *patch)
{
  PetscFunctionBeginUser;
  Growth growth = {.local = local};
  int layers = request->index < 0 ? 0 : request->radius;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &layers, 1, MPI_INT, MPI_MAX, mail->comm));
  PetscCall(PostCores(mail, local, request));
  PetscCall(ReceiveLayer(mail, &growth));
  *patch = (Patch){.core = growth.count, .reported = growth.count, .reached = growth.count};
  for (int depth = 1; depth <= layers; depth++) {
    if (depth <= request->radius) PetscCall(AskForNeighbours(mail, &growth));
    PetscCall(AnswerRequests(mail, local));
    PetscCall(ReceiveLayer(mail, &growth));
    if (depth <= request->reported_depth) patch->reported = growth.count;
    if (depth <= request->reported_depth + 1) patch->reached = growth.count;
  }
  if (growth.count) PetscCall(BuildPencil(&growth, patch));
  PetscCall(BytesDestroy(&growth.rows));
  IndexMapDestroy(&growth.local_index);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PatchDestroy(Patch *patch)
{
  PetscFunctionBeginUser;
  PetscCall(PencilDestroy(&patch->pencil));
  PetscCall(BytesDestroy(&patch->reported_rows));
  PetscCall(BytesDestroy(&patch->reported_links));
  PetscFunctionReturn(PETSC_SUCCESS);
}

size_t ResultRowBytes(const ResultRow *row, const Pencil *like)
{
  return sizeof *row + ((size_t)row->length * row->matrices * like->width + 1) * like->channels * sizeof(double);
}

const double *ResultRowResponse(const ResultRow *row, const Pencil *like)
{
  return (const double *)((const char *)row + ResultRowBytes(row, like)) - like->channels;
}

PetscErrorCode PatchPackResults(const Patch *patch, const Pencil *pencil, const double *density, const double *energy,
                                const double *response, Bytes *results)
{
  PetscFunctionBeginUser;
  const int32_t *rows = (const int32_t *)patch->reported_rows.data,
                *links = (const int32_t *)patch->reported_links.data;
  for (int32_t i = 0; i < patch->reported; i++) {
    const bool in_core = i < patch->core;
    const ResultRow header = {rows[i], (int32_t)(pencil->row_start[i + 1] - pencil->row_start[i]),
                              energy && in_core ? 2 : 1, in_core};
    ResultRow *row;
    PetscCall(BytesExtend(results, ResultRowBytes(&header, pencil), &row));
    *row = header;
    double *value = (double *)(row + 1);
    for (int m = 0; m < header.matrices * pencil->channels; m++) {
      const double *from = (m < pencil->channels ? density : energy) + PencilChannelStart(pencil, m % pencil->channels);
      for (int32_t k = 0; k < header.length; k++) {
        const int64_t place = PencilFind(pencil, i, links[k]);
        for (int w = 0; w < pencil->width; w++) *value++ = from[place * pencil->width + w];
      }
    }
    memcpy(value, response + (size_t)i * pencil->channels, pencil->channels * sizeof *value);
    links += header.length;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
