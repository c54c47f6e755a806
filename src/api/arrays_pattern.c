#include "api/arrays_pattern.h"

#include "model/row_builder.h"

#include <math.h>
#include <petscsf.h>

static bool CheckSource(const PatternSource *source, int rank, Fault *fault)
{
  const int base = source->base;
  if (source->n < 1 || source->count < 0 || (base != 0 && base != 1))
    return FaultSet(fault, FP_ERR_INPUT,
                    "Rank %d gives n = %d, count = %d and base = %d. They must be positive, not "
                    "negative, and 0 or 1",
                    rank, source->n, source->count, base);
  if (!source->count) return true;
  if (!source->starts || source->starts[0] != base)
    return FaultSet(fault, FP_ERR_INPUT, "On rank %d the starts must begin with the base, %d", rank, base);
  for (int i = 0; i < source->count; i++) {
    if (source->starts[i + 1] < source->starts[i])
      return FaultSet(fault, FP_ERR_INPUT, "On rank %d the starts fall after local line %d. They must not", rank,
                      i + base);
    if (source->lines && (source->lines[i] < base || source->lines[i] - base >= source->n))
      return FaultSet(fault, FP_ERR_INPUT, "On rank %d the line number %d is outside %d..%d. Check n and the base",
                      rank, source->lines[i], base, source->n - 1 + base);
  }
  for (int k = 0; k < source->starts[source->count] - base; k++) {
    if (!source->indices)
      return FaultSet(fault, FP_ERR_INPUT, "Rank %d has entries, so it must give their indices", rank);
    if (source->indices[k] < base || source->indices[k] - base >= source->n)
      return FaultSet(fault, FP_ERR_INPUT, "On rank %d the index %d is outside %d..%d. Check n and the base", rank,
                      source->indices[k], base, source->n - 1 + base);
  }
  return true;
}

static PetscErrorCode CheckSplit(MPI_Comm comm, const PatternSource *source, PetscInt *first, bool *listed)
{
  PetscFunctionBeginUser;
  int64_t total = source->count, end;
  int most[] = {source->n, -source->n, source->count && source->lines, source->count && !source->lines};
  PetscCallMPI(MPI_Scan(&total, &end, 1, MPI_INT64_T, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &total, 1, MPI_INT64_T, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, 4, MPI_INT, MPI_MAX, comm));
  PetscCheck(most[0] == -most[1], comm, FP_ERR_INPUT, "The ranks give n from %d to %d. Give the same on all", -most[1],
             most[0]);
  PetscCheck(total == source->n, comm, FP_ERR_INPUT,
             "The ranks hold %lld lines in all, but n is %d. Give each line once", (long long)total, source->n);
  PetscCheck(!most[2] || !most[3], comm, FP_ERR_INPUT, "Only some ranks give line numbers. Give them on all or none");
  *first = (PetscInt)(end - source->count);
  *listed = most[2];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Copy(const PatternSource *source, ArrayPattern *pattern, Fault *fault)
{
  pattern->entries = source->count ? source->starts[source->count] - source->base : 0;
  PetscInt longest = 0;
  for (int i = 0; i < source->count; i++) longest = PetscMax(longest, source->starts[i + 1] - source->starts[i]);
  pattern->starts = calloc((size_t)pattern->rows + 1, sizeof(PetscInt));
  pattern->columns = calloc((size_t)pattern->entries + 1, sizeof(PetscInt));
  pattern->places = calloc((size_t)pattern->entries + 1, sizeof(PetscInt));
  pattern->row_values = calloc((size_t)longest + 1, sizeof(PetscScalar));
  if (!pattern->starts || !pattern->columns || !pattern->places || !pattern->row_values)
    return FaultSet(fault, FP_ERR_MEMORY, "Out of memory for a copy of the pattern. Use more nodes");
  for (int i = 1; i <= source->count; i++) pattern->starts[i] = source->starts[i] - source->base;
  for (PetscInt k = 0; k < pattern->entries; k++) {
    pattern->columns[k] = source->indices[k] - source->base;
    pattern->places[k] = k;
  }
  return true;
}

/* A table from the caller's numbers to the new ones is spread over the ranks: `forest` first writes it, from the
 * lines, and then reads it, for the columns. `work` has room for two numbers a row. */
static PetscErrorCode RenumberThrough(PetscSF forest, PetscLayout layout, const PatternSource *source, PetscInt *work,
                                      ArrayPattern *pattern, Fault *fault)
{
  PetscFunctionBeginUser;
  PetscInt *table = work, *own = work + pattern->rows;
  for (PetscInt i = 0; i < pattern->rows; i++) own[i] = source->lines[i] - source->base;
  PetscCall(PetscSFSetGraphLayout(forest, layout, pattern->rows, NULL, PETSC_COPY_VALUES, own));
  for (PetscInt i = 0; i < pattern->rows; i++) table[i] = -1, own[i] = pattern->first + i;
  PetscCall(PetscSFReduceBegin(forest, MPIU_INT, own, table, MPI_MAX));
  PetscCall(PetscSFReduceEnd(forest, MPIU_INT, own, table, MPI_MAX));
  for (PetscInt i = 0; i < pattern->rows; i++)
    if (table[i] < 0)
      FaultSet(fault, FP_ERR_INPUT,
               "No rank holds line %" PetscInt_FMT ", and another is held twice. Give each line once",
               pattern->first + i + source->base);
  PetscCall(PetscSFSetGraphLayout(forest, layout, pattern->entries, NULL, PETSC_COPY_VALUES, pattern->columns));
  PetscCall(PetscSFBcastBegin(forest, MPIU_INT, table, pattern->columns, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(forest, MPIU_INT, table, pattern->columns, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Renumber(MPI_Comm comm, const PatternSource *source, ArrayPattern *pattern, Fault *fault)
{
  PetscFunctionBeginUser;
  PetscSF forest = NULL;
  PetscLayout layout = NULL;
  PetscInt *work = calloc(2 * (size_t)pattern->rows + 1, sizeof *work);
  if (!work) FaultSet(fault, FP_ERR_MEMORY, "Out of memory to renumber the lines. Use more nodes");
  PetscErrorCode status = FaultRaise(comm, fault);
  if (!status) status = PetscLayoutCreateFromSizes(comm, pattern->rows, pattern->n, 1, &layout);
  if (!status) status = PetscSFCreate(comm, &forest);
  if (!status) status = RenumberThrough(forest, layout, source, work, pattern, fault);
  free(work);
  PetscCall(PetscSFDestroy(&forest));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscCall(status);
  PetscCall(FaultRaise(comm, fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SortRows(const PatternSource *source, ArrayPattern *pattern, Fault *fault)
{
  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < pattern->rows; i++) {
    const PetscInt start = pattern->starts[i], end = pattern->starts[i + 1];
    PetscCall(PetscSortIntWithArray(end - start, &pattern->columns[start], &pattern->places[start]));
    for (PetscInt k = start + 1; k < end; k++)
      if (pattern->columns[k] == pattern->columns[k - 1])
        FaultSet(fault, FP_ERR_INPUT, "Line %d has the index %d twice. Add up the duplicates",
                 source->lines ? source->lines[i] : (int)(pattern->first + i) + source->base,
                 source->indices[pattern->places[k]]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ArrayPatternCreate(MPI_Comm comm, const PatternSource *source, ArrayPattern *pattern)
{
  PetscFunctionBeginUser;
  *pattern = (ArrayPattern){.n = source->n, .rows = source->count, .base = source->base};
  Fault fault = {0};
  bool listed = false;
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (CheckSource(source, rank, &fault)) Copy(source, pattern, &fault);
  PetscCall(FaultRaise(comm, &fault));
  PetscCall(CheckSplit(comm, source, &pattern->first, &listed));
  if (listed) PetscCall(Renumber(comm, source, pattern, &fault));
  PetscCall(SortRows(source, pattern, &fault));
  PetscCall(FaultRaise(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ArrayPatternFree(ArrayPattern *pattern)
{
  free(pattern->starts);
  free(pattern->columns);
  free(pattern->places);
  free(pattern->row_values);
  *pattern = (ArrayPattern){0};
}

typedef struct {
  const ArrayPattern *pattern;
  const double *values;
  int width, channel;
} Values;

/* Of entry k's real part in the caller's array. */
static size_t Offset(const ArrayPattern *pattern, int width, int channel, PetscInt k)
{
  return (size_t)width * ((size_t)channel * (size_t)pattern->entries + (size_t)pattern->places[k]);
}

static Row ValuesRow(void *context, PetscInt row)
{
  const Values *source = context;
  const ArrayPattern *pattern = source->pattern;
  const PetscInt start = pattern->starts[row - pattern->first], end = pattern->starts[row - pattern->first + 1];
  for (PetscInt k = start; k < end; k++) {
    const double *value = &source->values[Offset(pattern, source->width, source->channel, k)];
    pattern->row_values[k - start] = PetscCMPLX(value[0], source->width == 2 ? value[1] : 0);
  }
  return (Row){end - start, &pattern->columns[start], pattern->row_values};
}

PetscErrorCode ArrayPatternToMatrix(MPI_Comm comm, const ArrayPattern *pattern, const char *name, const double *values,
                                    int width, int channel, Mat *A)
{
  PetscFunctionBeginUser;
  Fault fault = {0};
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  for (PetscInt k = 0; k < pattern->entries; k++) {
    const size_t offset = Offset(pattern, width, channel, k);
    if (!isfinite(values[offset]) || !isfinite(values[offset + width - 1]))
      FaultSet(&fault, FP_ERR_INPUT, "On rank %d, value %zu of %s is not finite. Remove NaN and infinity", rank,
               offset / width + pattern->base, name);
  }
  PetscCall(FaultRaise(comm, &fault));
  PetscCall(
      RowsCreateMatrix(comm, pattern->n, pattern->rows, ValuesRow, &(Values){pattern, values, width, channel}, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ArrayPatternFromMatrix(const ArrayPattern *pattern, Mat A, int width, int channel, double *values)
{
  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < pattern->rows; i++) {
    const PetscInt row = pattern->first + i, start = pattern->starts[i], count = pattern->starts[i + 1] - start;
    PetscCall(MatGetValues(A, 1, &row, count, &pattern->columns[start], pattern->row_values));
    for (PetscInt k = 0; k < count; k++) {
      double *value = &values[Offset(pattern, width, channel, start + k)];
      value[0] = PetscRealPart(pattern->row_values[k]);
      if (width == 2) value[1] = PetscImaginaryPart(pattern->row_values[k]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ArrayPatternFromPencil(const ArrayPattern *pattern, const Pencil *pencil, const double *result, int width,
                            int channel, double *values)
{
  for (PetscInt i = 0; i < pattern->rows; i++) {
    int64_t place = pencil->row_start[i];
    for (PetscInt k = pattern->starts[i]; k < pattern->starts[i + 1]; k++) {
      while (pencil->column[place] < pattern->columns[k]) place++;
      double *value = &values[Offset(pattern, width, channel, k)];
      value[0] = result[place * pencil->width];
      if (width == 2) value[1] = pencil->width == 2 ? result[2 * place + 1] : 0;
    }
  }
}
