/* Follows one branch of a nested dissection by level sets, and takes all other branches to be like it. */
#include "pencil/sketch.h"

enum { OUTSIDE = -3, BORDER = -2, UNSEEN = -1, SMALLEST_REGION = 16 };
static const double GAIN_OF_AN_ORDERING = 0.7; /* over level sets; 0.6 to 1 on lattices and DFT matrices */
static const double MOST_SURFACE = 0.9;

typedef struct {
  const Pencil *pencil;
  int32_t size;
  int32_t *rows, *queue;
  int32_t *level; /* of each of the rank's rows */
} Region;

/* Sorts the region's rows by distance from its last one, a connected piece after another. Returns the number of rows
 * outside that touch it. */
static int32_t SortByLevel(Region *region)
{
  const Pencil *pencil = region->pencil;
  int32_t *level = region->level, *queue = region->queue, border = 0, tail = 0, next_root = region->size;
  for (int32_t i = 0; i < pencil->rows; i++) level[i] = OUTSIDE;
  for (int32_t k = 0; k < region->size; k++) level[region->rows[k]] = UNSEEN;
  for (int32_t head = 0; head < region->size; head++) {
    if (head == tail) {
      do next_root--;
      while (level[region->rows[next_root]] != UNSEEN);
      queue[tail] = region->rows[next_root];
      level[queue[tail++]] = head ? level[queue[head - 1]] + 1 : 0;
    }
    const int32_t row = queue[head];
    for (int64_t k = pencil->row_start[row]; k < pencil->row_start[row + 1]; k++) {
      const int32_t other = pencil->column[k] - pencil->first;
      if (other < 0 || other >= pencil->rows) continue;
      if (level[other] == UNSEEN) level[queue[tail++] = other] = level[row] + 1;
      if (level[other] == OUTSIDE) level[other] = BORDER, border++;
    }
  }
  region->queue = region->rows;
  region->rows = queue;
  return border;
}

static double CountProducts(Region *region)
{
  double products = 0, rows_left = region->size;
  while (region->size) {
    SortByLevel(region); /* only to find a far end */
    const double border = SortByLevel(region), copies = rows_left / region->size;
    int32_t first = 0, end = region->size;
    if (region->size > SMALLEST_REGION) {
      const int32_t middle = region->level[region->rows[region->size / 2]];
      while (region->level[region->rows[first]] < middle) first++;
      while (region->level[region->rows[end - 1]] > middle) end--;
    }
    const double front = border + end - first;
    products += copies * (front * front * front - border * border * border) / 6;
    rows_left -= copies * (end - first);
    region->size = first;
  }
  return products;
}

/* The rank's rows that touch others. They are about as many as the first separator has. */
static double CountSurface(const Pencil *pencil)
{
  double surface = 0;
  for (int32_t i = 0; i < pencil->rows; i++)
    surface += pencil->column[pencil->row_start[i]] < pencil->first ||
               pencil->column[pencil->row_start[i + 1] - 1] >= pencil->first + pencil->rows;
  return surface;
}

double PencilSketchFlops(const Pencil *pencil)
{
  const size_t rows = (size_t)pencil->rows;
  const double surface = CountSurface(pencil);
  int32_t *space = surface < MOST_SURFACE * (double)rows ? calloc(3 * rows, sizeof *space) : NULL;
  if (!space) return 0;
  Region region = {pencil, pencil->rows, space, space + rows, space + 2 * rows};
  for (int32_t i = 0; i < pencil->rows; i++) region.rows[i] = i;
  const double products = CountProducts(&region) * pencil->n / pencil->rows + surface * surface * surface;
  free(space);
  /* A complex product is 8 operations, the inverse costs twice the factor, and a complex H has two triangles. */
  return 8 * 3 * pencil->width * products * GAIN_OF_AN_ORDERING;
}
