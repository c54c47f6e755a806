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

static bool Precedes(const Hopping *a, const Hopping *b)
{
  return a->cell != b->cell ? a->cell < b->cell : a->column < b->column;
}

static size_t RunEnd(const Hopping *items, size_t start, size_t count)
{
  size_t end = start + (start < count);
  while (end < count && !Precedes(&items[end], &items[end - 1])) end++;
  return end;
}

/* A stable merge of the ascending runs, of which files give few and long ones. Returns the array that holds the result.
 */
static Hopping *SortRow(Hopping *items, Hopping *spare, size_t count)
{
  while (RunEnd(items, 0, count) < count) {
    for (size_t done = 0; done < count;) {
      const size_t middle = RunEnd(items, done, count), end = RunEnd(items, middle, count);
      for (size_t a = done, b = middle; done < end; done++)
        spare[done] = items[a == middle || (b < end && Precedes(&items[b], &items[a])) ? b++ : a++];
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

bool HoppingsSort(Hoppings *model, const Hopping **repeated)
{
  if (!model->starts && !GroupByRow(model)) return false;
  size_t *starts = model->starts, longest = 0, kept = 0;
  for (int32_t i = 0; i < model->orbitals; i++) longest = PetscMax(longest, starts[i + 1] - starts[i]);
  Hopping *spare = LargeArrayCreate(longest, sizeof *spare);
  if (!spare) return false;
  for (int32_t i = 0; i < model->orbitals; i++) {
    const size_t count = starts[i + 1] - starts[i];
    const Hopping *sorted = SortRow(&model->items[starts[i]], spare, count);
    starts[i] = kept;
    for (size_t k = 0; k < count; k++) {
      if (k == 0 || Precedes(&model->items[kept - 1], &sorted[k])) {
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

static const Hopping *FindPartner(const Hoppings *model, const Hopping *hopping)
{
  const Hopping wanted = {.column = hopping->row, .cell = -hopping->cell};
  const Hopping *low = &model->items[model->starts[hopping->column]],
                *end = &model->items[model->starts[hopping->column + 1]];
  for (size_t count = (size_t)(end - low); count > 0;) {
    const size_t half = count / 2;
    if (Precedes(&low[half], &wanted))
      low += half + 1, count -= half + 1;
    else
      count = half;
  }
  return low < end && !Precedes(&wanted, low) ? low : NULL;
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

void HoppingsCheckHermitian(const Hoppings *model, double largest, const char *subject, Fault *fault)
{
  bool *paired = calloc(model->count + 1, sizeof *paired); /* only saves half of the searches */
  for (size_t k = 0; k < model->count && !fault->code; k++) {
    const Hopping *hopping = &model->items[k];
    if ((paired && paired[k]) || !HoppingsWant(model, hopping->row)) continue;
    const Hopping *partner = FindPartner(model, hopping);
    const double complex mirror = partner == hopping ? creal(hopping->value) : partner ? partner->value : 0;
    if (!ConjugateAsPrinted(hopping->value, mirror, largest)) NoteUnpaired(hopping, partner, subject, fault);
    if (paired && partner) paired[partner - model->items] = true;
  }
  free(paired);
}

void HoppingsFree(Hoppings *model)
{
  free(model->items);
  free(model->starts);
}
