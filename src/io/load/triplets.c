#include "io/load/triplets.h"

#include "core/large_array.h"

/* A counting sort. starts[i + 1] is the next free place of row i meanwhile, and so ends as the start of row i + 1. */
static void SortIntoRows(Triplets *triplets)
{
  size_t *starts = triplets->starts;
  for (size_t k = 0; k < triplets->count; k++) starts[(size_t)(triplets->items[k].row - triplets->first) + 2]++;
  for (PetscInt i = 1; i < triplets->rows; i++) starts[i + 1] += starts[i];
  for (size_t k = 0; k < triplets->count; k++) {
    const Triplet *item = &triplets->items[k];
    const size_t place = starts[item->row - triplets->first + 1]++;
    triplets->columns[place] = item->column;
    triplets->values[place] = item->value;
  }
}

static void MergeRows(Triplets *triplets, PetscInt repeated[2])
{
  PetscInt *columns = triplets->columns;
  PetscScalar *values = triplets->values;
  size_t kept = 0;
  for (PetscInt i = 0; i < triplets->rows; i++) {
    const size_t start = triplets->starts[i], end = triplets->starts[i + 1];
    RowSort((PetscInt)(end - start), &columns[start], &values[start]);
    triplets->starts[i] = kept;
    for (size_t k = start; k < end; k++) {
      if (k == start || columns[k] != columns[kept - 1]) {
        if (kept < k) columns[kept] = columns[k], values[kept] = values[k];
        kept++;
      } else {
        values[kept - 1] += values[k];
        if (repeated[0] < 0) repeated[0] = triplets->first + i, repeated[1] = columns[k];
      }
    }
  }
  triplets->starts[triplets->rows] = kept;
}

bool TripletsCompress(Triplets *triplets, PetscInt repeated[2])
{
  triplets->starts = calloc((size_t)triplets->rows + 2, sizeof *triplets->starts);
  triplets->columns = LargeArrayCreate(triplets->count, sizeof *triplets->columns);
  triplets->values = LargeArrayCreate(triplets->count, sizeof *triplets->values);
  if (!triplets->starts || !triplets->columns || !triplets->values) return false;
  SortIntoRows(triplets);
  free(triplets->items);
  triplets->items = NULL;
  MergeRows(triplets, repeated);
  return true;
}

Row TripletsRow(void *context, PetscInt row)
{
  const Triplets *triplets = context;
  const size_t *start = &triplets->starts[row - triplets->first];
  return (Row){(PetscInt)(start[1] - start[0]), &triplets->columns[*start], &triplets->values[*start]};
}

void TripletsFree(Triplets *triplets)
{
  free(triplets->items);
  free(triplets->starts);
  free(triplets->columns);
  free(triplets->values);
  *triplets = (Triplets){0};
}
