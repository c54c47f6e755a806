#include "io/triplets.h"

bool TripletsReserve(Triplets *triplets, size_t more)
{
  if (triplets->count + more <= triplets->capacity) return true;
  const size_t capacity = triplets->count + triplets->count / 4 + more;
  Triplet *items = realloc(triplets->items, capacity * sizeof *items);
  if (!items) return false;
  triplets->items = items;
  triplets->capacity = capacity;
  return true;
}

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

bool TripletsCompress(Triplets *triplets, PetscInt repeated[2])
{
  triplets->starts = calloc((size_t)triplets->rows + 2, sizeof *triplets->starts);
  triplets->columns = malloc((triplets->count + 1) * sizeof *triplets->columns);
  triplets->values = malloc((triplets->count + 1) * sizeof *triplets->values);
  if (!triplets->starts || !triplets->columns || !triplets->values) return false;
  SortIntoRows(triplets);
  free(triplets->items);
  triplets->items = NULL;
  for (PetscInt i = 0; i < triplets->rows; i++) {
    const size_t start = triplets->starts[i];
    const PetscInt count = (PetscInt)(triplets->starts[i + 1] - start);
    PetscInt *columns = &triplets->columns[start];
    RowSort(count, columns, &triplets->values[start]);
    for (PetscInt k = 1; k < count; k++) {
      if (columns[k] != columns[k - 1]) continue;
      repeated[0] = triplets->first + i;
      repeated[1] = columns[k];
      return true;
    }
  }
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
}
