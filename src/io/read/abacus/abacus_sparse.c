/* ABACUS's H(R) and S(R): for each lattice vector "R1 R2 R3 entries", then values, columns and row starts from 0. The
 * rows come last, so one block is held meanwhile. */
#include "core/large_array.h"
#include "io/read/abacus/abacus_steps.h"
#include "io/read/readers.h"

#include <inttypes.h>

typedef struct {
  int64_t column;
  double complex value;
} HeldEntry;

typedef struct {
  HeldEntry *entries;
  size_t capacity;
} HeldBlock;

/* An empty block may keep its row starts, which are zeros. Without a label they are told from the first line of an
 * empty block at R = 0 by their number. */
static bool KeepsRowStarts(Text *text)
{
  text->comments = "";
  bool labelled = false;
  while (*TextPeek(text) == '#') labelled = TextReadLine(text);
  text->comments = "#";
  const char *next = TextPeek(text);
  int zeros = 0;
  for (; *next == '0' || *next == ' '; next++) zeros += *next == '0';
  return zeros > 0 && *next <= ' ' && (labelled || zeros != 4);
}

static bool ReadRows(Text *text, int64_t n, int64_t count, const HeldEntry *held, CellKey cell, Sink *sink)
{
  for (int64_t row = -1, done = 0, end; row < n; row++) {
    if (!TextNextInteger(text, "a row start", &end)) return false;
    if (end < done || end > (row < 0 ? 0 : count) || (row == n - 1 && end != count))
      return TextFail(
          text, "the row start %" PRId64 " is out of order. They must rise from 0 to the block's %" PRId64 " entries",
          end, count);
    for (; done < end; done++)
      if (sink && !sink->add(sink, &(FileEntry){row, held[done].column, held[done].value, text->line, false, cell}))
        return false;
  }
  return true;
}

static bool ReadBlock(Text *text, int64_t n, HeldBlock *block, Sink *sink)
{
  const Source *source = text->source;
  int64_t head[4];
  CellKey cell;
  if (!TextExpectLine(text, 4, head, 0, NULL, "a lattice vector and its number of entries") ||
      !CheckCell(source, text->line, head, &cell) || !CheckShape(source, text->line, n, n, head[3]) ||
      !SourceCheckHolds(source, text->line, 4 * (double)head[3]))
    return false;
  const int64_t count = head[3];
  if (count == 0) return !KeepsRowStarts(text) || ReadRows(text, n, 0, NULL, cell, NULL);
  if (!LargeArrayReserve(&block->entries, &block->capacity, (size_t)count, sizeof *block->entries))
    return SourceOutOfMemory(source);
  if (sink && *TextPeek(text) == '(') sink->facts.spinors = true;
  for (int64_t k = 0; k < count; k++)
    if (!TextNextComplex(text, &block->entries[k].value)) return false;
  for (int64_t k = 0; k < count; k++)
    if (!TextNextInteger(text, "a column", &block->entries[k].column) ||
        !CheckIndex(source, text->line, block->entries[k].column, 0, n))
      return false;
  return ReadRows(text, n, count, block->entries, cell, sink);
}

static bool ReadBlocks(Text *text, const AbacusHeader *header, Sink *sink)
{
  HeldBlock block = {0};
  bool read = true;
  for (int64_t b = 0; read && b < header->blocks; b++) read = ReadBlock(text, header->n, &block, sink);
  free(block.entries);
  return read;
}

bool IsAbacusSparse(const Source *source)
{
  Text text;
  TextOpen(&text, source);
  const bool found = AbacusReadHeader(&text).form == ABACUS_SPARSE;
  TextClose(&text);
  return found;
}

bool ReadAbacusSparse(Source *source, Sink *sink)
{
  return AbacusReadSteps(source, true, ReadBlocks, sink);
}
