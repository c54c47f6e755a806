#include "linear/base/row_difference.h"

#include <math.h>

double RowDifference(const Pencil *local, int channel, int32_t i, const double *a, const double *b, bool in_density)
{
  const int64_t start = local->row_start[i], length = local->row_start[i + 1] - start;
  const double norm = creal(PencilS(local, channel, i, PencilFind(local, i, local->first + i)));
  double largest_square = 0, density = 0;
  for (int64_t j = 0; j < length; j++) {
    const double complex difference = ValueAt(a, local->width, j) - ValueAt(b, local->width, j);
    const double complex overlap = PencilS(local, channel, i, start + j);
    const double square = creal(difference) * creal(difference) + cimag(difference) * cimag(difference);
    largest_square = PetscMax(largest_square, square);
    density += creal(difference) * creal(overlap) + cimag(difference) * cimag(overlap);
  }
  if (isnan(density)) return INFINITY;
  return fmax(norm * sqrt(largest_square), in_density ? fabs(density) : 0);
}
