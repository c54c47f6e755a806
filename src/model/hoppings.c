#include "model/hoppings.h"

#include "core/hermitian.h"
#include "core/large_array.h"

#include <inttypes.h>

bool HoppingsAdd(Hoppings *model, size_t count, const Hopping *hoppings)
{
  if (!LargeArrayReserve(&model->items, &model->capacity, model->count + count, sizeof *hoppings)) return false;
  for (size_t k = 0; k < count; k++)
    if (HoppingsWant(model, hoppings[k].row) || HoppingsWant(model, hoppings[k].column))
      model->items[model->count++] = hoppings[k];
  return true;
}

static inline bool Precedes(const Hopping *a, const Hopping *b, HoppingOrder order)
{
  if (order == BY_CELL_THEN_COLUMN && a->cell != b->cell) return a->cell < b->cell;
  return a->column != b->column ? a->column < b->column : a->cell < b->cell;
}

static size_t RunEnd(const Hopping *items, size_t start, size_t count, HoppingOrder order)
{
  size_t end = start + (start < count);
  while (end < count && !Precedes(&items[end], &items[end - 1], order)) end++;
  return end;
}

/* A stable merge of the ascending runs, of which files give few and long ones. Returns the array with the result. */
static Hopping *SortRow(Hopping *items, Hopping *spare, size_t count, HoppingOrder order)
{
  while (RunEnd(items, 0, count, order) < count) {
    for (size_t done = 0; done < count;) {
      const size_t middle = RunEnd(items, done, count, order), end = RunEnd(items, middle, count, order);
      for (size_t a = done, b = middle; done < end; done++)
        spare[done] = items[a == middle || (b < end && Precedes(&items[b], &items[a], order)) ? b++ : a++];
    }
    Hopping *merged = spare;
    spare = items;
    items = merged;
  }
  return items;
}

/* A counting sort. starts[i + 1] is the next free place of row i meanwhile, and so ends as the start of row i + 1. */
static bool GroupByRow(Hoppings *model)
{
  size_t *starts = model->starts = calloc((size_t)model->orbitals + 2, sizeof *starts);
  Hopping *grouped = LargeArrayCreate(model->count, sizeof *grouped);
  if (!starts || !grouped) return free(grouped), false;
  for (size_t k = 0; k < model->count; k++) starts[(size_t)model->items[k].row + 2]++;
  for (int32_t i = 1; i < model->orbitals; i++) starts[i + 1] += starts[i];
  for (size_t k = 0; k < model->count; k++) grouped[starts[model->items[k].row + 1]++] = model->items[k];
  free(model->items);
  model->items = grouped;
  model->capacity = model->count;
  return true;
}

bool HoppingsSort(Hoppings *model, HoppingOrder order, const Hopping **repeated)
{
  if (!model->starts && !GroupByRow(model)) return false;
  size_t *starts = model->starts, longest = 0, kept = 0;
  for (int32_t i = 0; i < model->orbitals; i++) longest = PetscMax(longest, starts[i + 1] - starts[i]);
  Hopping *spare = LargeArrayCreate(longest, sizeof *spare);
  if (!spare) return false;
  for (int32_t i = 0; i < model->orbitals; i++) {
    const size_t count = starts[i + 1] - starts[i];
    const Hopping *sorted = SortRow(&model->items[starts[i]], spare, count, order);
    starts[i] = kept;
    for (size_t k = 0; k < count; k++) {
      if (k == 0 || Precedes(&model->items[kept - 1], &sorted[k], order)) {
        model->items[kept++] = sorted[k];
      } else {
        model->items[kept - 1].value += sorted[k].value;
        if (!*repeated) *repeated = &model->items[kept - 1];
      }
    }
  }
  model->count = starts[model->orbitals] = kept;
  free(spare);
  return true;
}

static void NoteUnpaired(const Hopping *hopping, const Hopping *partner, const char *subject, Fault *fault)
{
  int64_t R[3];
  char other[80] = "is missing";
  CellVectorOf(hopping->cell, R);
  if (partner) snprintf(other, sizeof other, "is %.9g%+.9gi", creal(partner->value), cimag(partner->value));
  if (partner == hopping)
    FaultSet(fault, FP_ERR_INPUT,
             "%s is not Hermitian: the on-site energy of orbital %d, on the diagonal, has the imaginary part %.3g. "
             "A level with a lifetime cannot be solved: make the diagonal real",
             subject, hopping->row + 1, cimag(hopping->value));
  FaultSet(fault, FP_ERR_INPUT,
           "%s is not Hermitian: entry (%d, %d) at R = (%" PRId64 ", %" PRId64 ", %" PRId64
           ") is %.9g%+.9gi, but its partner "
           "(%d, %d) at -R %s (counting from 1). Give each hopping at both R and -R, and check that the file is whole",
           subject, hopping->row + 1, hopping->column + 1, R[0], R[1], R[2], creal(hopping->value),
           cimag(hopping->value), hopping->column + 1, hopping->row + 1, other);
}

/* Checks the hoppings from `first` on that join the same two orbitals, and returns where they end. `partners` is a
 * place in the other orbital's row, which only moves forwards as the rows are taken in turn. */
static size_t CheckPair(const Hoppings *model, size_t first, size_t *partners, double largest, const char *subject,
                        Fault *fault)
{
  const Hopping *items = model->items;
  const int32_t row = items[first].row, column = items[first].column;
  const size_t row_start = model->starts[column], row_end = model->starts[column + 1];
  while (*partners < row_end && items[*partners].column <= row) ++*partners;
  size_t k = first;
  for (size_t end = *partners; k < model->starts[row + 1] && items[k].column == column; k++) {
    while (end > row_start && items[end - 1].column == row && items[end - 1].cell > -items[k].cell) end--;
    const bool found = end > row_start && items[end - 1].column == row && items[end - 1].cell == -items[k].cell;
    const double complex mirror = !found ? 0 : end - 1 == k ? creal(items[k].value) : items[end - 1].value;
    if (!ConjugateAsPrinted(items[k].value, mirror, largest) && !fault->code)
      NoteUnpaired(&items[k], found ? &items[end - 1] : NULL, subject, fault);
  }
  return k;
}

bool HoppingsCheckHermitian(const Hoppings *model, double largest, const char *subject, Fault *fault)
{
  size_t *partners = malloc((size_t)model->orbitals * sizeof *partners);
  if (!partners) return false;
  memcpy(partners, model->starts, (size_t)model->orbitals * sizeof *partners);
  for (int32_t i = 0; i < model->orbitals && !fault->code; i++)
    for (size_t k = model->starts[i]; HoppingsWant(model, i) && k < model->starts[i + 1];)
      k = CheckPair(model, k, &partners[model->items[k].column], largest, subject, fault);
  free(partners);
  return true;
}

void HoppingsFree(Hoppings *model)
{
  free(model->items);
  free(model->starts);
}
