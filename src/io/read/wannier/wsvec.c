/* A comment; then for each hopping "R1 R2 R3 m n", a count, and so many lines "T1 T2 T3". */
#include "io/read/wannier/wsvec.h"

#include "core/large_array.h"
#include "io/stream/text.h"

#include <inttypes.h>

#define ADVICE "Put the model's own beside it, name it with -wsvec FILE, or ignore it with -wsvec none"

static void SkipComment(Text *text)
{
  const char *start = TextPeek(text);
  if (text->next_line == 1 || !(IsDigit(*start) || *start == '-')) TextReadLine(text);
}

bool IsWsvec(const Source *source)
{
  Text text;
  int64_t numbers[5];
  TextOpen(&text, source);
  SkipComment(&text);
  const bool found = TextTakeLine(&text, 5, numbers, 0, NULL) && TextTakeLine(&text, 1, numbers, 0, NULL) &&
                     TextTakeLine(&text, 3, numbers, 0, NULL);
  TextClose(&text);
  return found;
}

static bool ReadList(Text *text, Wsvec *wsvec, int64_t *largest_orbital)
{
  const Source *source = text->source;
  int64_t head[5], count, shift[3];
  CellKey cell;
  if (!TextExpectLine(text, 5, head, 0, NULL, "R1 R2 R3 m n") || !CheckCell(source, text->line, head, &cell))
    return false;
  *largest_orbital = PetscMax(*largest_orbital, PetscMax(head[3], head[4]));
  if (*largest_orbital > wsvec->orbitals) return true;
  if (!CheckIndex(source, text->line, PetscMin(head[3], head[4]), 1, wsvec->orbitals)) return false;
  const int64_t known = wsvec->index.count,
                number = KeyIndexAdd(&wsvec->index, cell, (head[3] - 1) * wsvec->orbitals + head[4] - 1);
  if (number < 0 || !LargeArrayReserve(&wsvec->lists, &wsvec->list_capacity, (size_t)known + 1, sizeof *wsvec->lists))
    return SourceOutOfMemory(source);
  if (number < known) return TextFail(text, "this hopping is listed twice. List it once");
  if (!TextExpectLine(text, 1, &count, 0, NULL, "the number of a hopping's images")) return false;
  if (count < 1) return TextFail(text, "a hopping has %" PRId64 " images. Give at least one", count);
  if (!SourceCheckHolds(source, text->line, 6 * (double)count)) return false;
  if (!LargeArrayReserve(&wsvec->shifts, &wsvec->shift_capacity, wsvec->shift_count + (size_t)count,
                         sizeof *wsvec->shifts))
    return SourceOutOfMemory(source);
  wsvec->lists[number] = (ImageList){wsvec->shift_count, (size_t)count, 0};
  while (count-- > 0)
    if (!TextExpectLine(text, 3, shift, 0, NULL, "T1 T2 T3") ||
        !CheckCell(source, text->line, shift, &wsvec->shifts[wsvec->shift_count++]))
      return false;
  return true;
}

static bool ReadLists(const Source *source, Wsvec *wsvec, const Source *model)
{
  Text text;
  int64_t largest = 0;
  TextOpen(&text, source);
  SkipComment(&text);
  while (largest <= wsvec->orbitals && *TextPeek(&text) && ReadList(&text, wsvec, &largest)) continue;
  TextClose(&text);
  if (largest != wsvec->orbitals)
    SourceFail(source, 0,
               "does not have the %" PRId64
               " Wannier functions of %s, so it is cut short or belongs to another model. " ADVICE,
               wsvec->orbitals, model->path);
  return !source->fault->code;
}

bool WsvecRead(Wsvec *wsvec, const Source *model, int64_t orbitals, Sink *sink)
{
  *wsvec = (Wsvec){.path = sink->request.wsvec, .orbitals = orbitals};
  if (!wsvec->path) return true;
  Source source;
  const bool read = SourceOpenFilled(&source, wsvec->path, model->fault) && ReadLists(&source, wsvec, model);
  SourceClose(&source);
  sink->facts.repeats_add = true;
  FactsNote(&sink->facts, "used the Wigner-Seitz images in %s (-wsvec none ignores them)", wsvec->path);
  return read;
}

void WsvecFree(Wsvec *wsvec)
{
  free(wsvec->index.slots);
  free(wsvec->lists);
  free(wsvec->shifts);
}

bool WsvecAdd(Wsvec *wsvec, const Source *model, const FileEntry *hopping, Sink *sink)
{
  if (!wsvec->path) return sink->add(sink, hopping);
  const int64_t number = KeyIndexFind(&wsvec->index, hopping->cell, hopping->row * wsvec->orbitals + hopping->column);
  if (number < 0)
    return SourceFail(model, hopping->line,
                      "this hopping is not in %s, which is cut short or belongs to another model. " ADVICE,
                      wsvec->path);
  ImageList *list = &wsvec->lists[number];
  if (list->used_at)
    return SourceFail(model, hopping->line, "this hopping is also given at line %" PRId64 ". Give it once",
                      list->used_at);
  list->used_at = hopping->line;
  wsvec->used++;
  FileEntry share = *hopping;
  share.value /= (double)list->count;
  for (size_t k = 0; k < list->count; k++) {
    share.cell = hopping->cell + wsvec->shifts[list->first + k];
    if (!sink->add(sink, &share)) return false;
  }
  return true;
}

bool WsvecCheckAllUsed(const Wsvec *wsvec, const Source *model)
{
  return wsvec->used == wsvec->index.count ||
         SourceFail(model, 0,
                    "has %" PRId64 " hoppings, but %s lists %" PRId64 ", so it belongs to another model. " ADVICE,
                    wsvec->used, wsvec->path, wsvec->index.count);
}
