#include "selinv/plan/band_space.h"

#include "selinv/kernels/tiled_front.h"

BandSpace BandSpaceOf(const Distribution *cyclic, int sides)
{
  const int32_t width = cyclic->band_tiles;
  const Cycle strips[LINES] = {cyclic->rows, cyclic->columns};
  const int ranks[LINES] = {cyclic->columns.processes, cyclic->rows.processes};
  int32_t in_panel = width;
  for (int32_t k = width; k < cyclic->tiles; k++) in_panel += HoldsTile(cyclic, k, k);
  BandSpace space = {.crew = sides * PanelColumns(width, in_panel)};
  int64_t messages = 0; /* the sums of both lines at most, or the sizes and tiles of one */
  space.messages = space.crew + TiledScratchColumns(sides, width, in_panel);
  for (Line line = 0; line < LINES; line++) {
    const int32_t count = CycleLocal(strips[line], cyclic->tiles) - CycleLocal(strips[line], width);
    const int64_t tiles = (int64_t)sides * width * count;
    space.operands[line] = space.messages;
    if (ranks[line] == 1) continue;
    space.messages += tiles * TILE + RoughColumns(tiles);
    messages += tiles * TILE + count;
  }
  const int64_t triangle = sides * TriangleColumns(width);
  space.end = space.messages + (messages > triangle ? messages : triangle);
  return space;
}
