#include "selinv/plan/band_space.h"

#include "selinv/kernels/tiled_front.h"

BandSpace BandSpaceOf(const Distribution *cyclic, int sides)
{
  const int32_t width = cyclic->band_tiles;
  const Cycle strips[LINES] = {cyclic->rows, cyclic->columns};
  const int ranks[LINES] = {cyclic->columns.processes, cyclic->rows.processes};
  int32_t kept = 0, most_strips = 0;
  for (int32_t k = width; k < cyclic->tiles; k++) kept += HoldsTile(cyclic, k, k);
  BandSpace space = {.crew = sides * PanelColumns(width, width + kept)};
  int64_t messages[LINES] = {0, 0};
  space.sums = space.crew + TiledScratchColumns(sides, width, width + kept);
  for (Line line = 0; line < LINES; line++) {
    const int32_t count = CycleLocal(strips[line], cyclic->tiles) - CycleLocal(strips[line], width);
    const int64_t tiles = (int64_t)sides * width * count;
    space.operands[line] = space.sums;
    if (ranks[line] == 1) continue;
    space.sums += tiles * TILE + RoughColumns(tiles);
    most_strips = count > most_strips ? count : most_strips;
    /* Sums go to the other keepers and come from the other ranks. With a Column a strip, the spread fits too. */
    const int64_t sums = count + (int64_t)(ranks[line] - 2) * kept;
    messages[line] = ParcelColumns(ranks[line], sums * sides * StripeBytes(TILE, width * TILE)) + count;
  }
  space.messages[ALONG_ROW] = space.sums + (int64_t)sides * Min(most_strips, SUMMED_STRIPS) * width * TILE;
  space.messages[DOWN_COLUMN] = space.messages[ALONG_ROW] + messages[ALONG_ROW];
  space.end = space.messages[DOWN_COLUMN] + messages[DOWN_COLUMN];
  const int64_t triangle_end = space.messages[ALONG_ROW] + sides * TriangleColumns(width);
  if (triangle_end > space.end) space.end = triangle_end;
  return space;
}
