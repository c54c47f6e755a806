#include "selinv/kernels/screen.h"

#include <math.h>

#ifdef SELINV_X86
#include <emmintrin.h>
#endif

/* In units, or 0. */
static double AllowedError(double tolerance, double unit)
{
  const bool screens = tolerance > SCREEN_LEAST_TOLERANCE && isnormal(unit) && isnormal(1 / unit);
  return screens ? fmin(tolerance, 1 / ROUGH_PRODUCT_GAIN) : 0;
}

Fidelity FidelityCreate(double tolerance, double unit, bool is_real)
{
  const double allowed = AllowedError(tolerance, unit);
  if (allowed == 0) return (Fidelity){.unit = 1, .is_real = is_real};
  return (Fidelity){allowed * unit, allowed * ROUGH_PRODUCT_GAIN * unit, unit, is_real};
}

Screen ScreenCreate(const Kernels *kernels, double tolerance, double unit, bool is_real)
{
  const double allowed = AllowedError(tolerance, unit);
  if (allowed == 0) return (Screen){.kernels = kernels};
  return (Screen){kernels, true, unit, SizeOfMagnitude(allowed),
                  is_real ? INT16_MAX : SizeOfMagnitude(allowed * ROUGH_PRODUCT_GAIN)};
}

TileSize ScreenSize(const Screen *screen, double largest)
{
  return SizeOfMagnitude(largest * (1 / screen->unit));
}

double ScreenMagnitude(const Screen *screen, TileSize size)
{
  return size >= HUGE_SIZE ? INFINITY : screen->unit * exp2((size + 2.5) / 16);
}

/* Bit k is set if the product of the k-th tiles is larger than `limit`. */
static inline unsigned ProductsAbove(const TileSize *a, const TileSize *b, int count, int limit)
{
#ifdef SELINV_X86
  const __m128i *x = (const __m128i *)a, *y = (const __m128i *)b, bar = _mm_set1_epi16((short)limit);
  const __m128i low = _mm_cmpgt_epi16(_mm_add_epi16(_mm_loadu_si128(x), _mm_loadu_si128(y)), bar);
  const __m128i high = _mm_cmpgt_epi16(_mm_add_epi16(_mm_loadu_si128(x + 1), _mm_loadu_si128(y + 1)), bar);
  return (unsigned)_mm_movemask_epi8(_mm_packs_epi16(low, high)) & ((1U << count) - 1);
#else
  unsigned above = 0;
  for (int k = 0; k < count; k++) above |= (unsigned)(a[k] + b[k] > limit) << k;
  return above;
#endif
}

/* Clears the lowest run of set bits, and gives its place. */
static inline int TakeRun(unsigned *bits, int *length)
{
  const int first = __builtin_ctz(*bits);
  *length = __builtin_ctz(~(*bits >> first));
  *bits &= ~0U << (first + *length);
  return first;
}

void UpdateThroughScreen(const Screen *screen, Column *c, const TileRun *a, const TileRun *b, int depth, int columns)
{
  const unsigned needed = ProductsAbove(a->size, b->size, TileCount(depth), screen->negligible);
  if (!needed) return;
  unsigned exact = ProductsAbove(a->size, b->size, TileCount(depth), screen->rough);
  if (needed != exact) screen->kernels->update_roughly(c, a->rough, b->rough, needed & ~exact, 0, screen->unit);
  while (exact) {
    int length;
    const int first = TakeRun(&exact, &length) * TILE;
    screen->kernels->update_screened(c, a->exact + first, b->exact + first, Min(length * TILE, depth - first), columns);
  }
}

void AccumulateThroughScreen(const Screen *screen, Column *c, const TileRun *a, const InverseRow *row, int first,
                             int count, int columns, bool fresh)
{
  unsigned exact = ProductsAbove(a->size, row->size + first, count, screen->rough);
  const unsigned rough = ProductsAbove(a->size, row->size + first, count, screen->negligible) & ~exact;
  if (fresh && !exact) memset(c, 0, TILE * sizeof *c);
  for (; exact; fresh = false) {
    int length;
    const int k = TakeRun(&exact, &length);
    screen->kernels->accumulate_screened(c, a->exact + k * TILE, row->tile + first + k, length, columns, fresh);
  }
  if (!rough) return;
  unsigned transposed = 0; /* those tiles come last in a row */
  for (int k = count - 1; k >= 0 && row->tile[first + k].transposed; k--) transposed |= 1U << k;
  screen->kernels->update_roughly(c, a->rough, row->rough + first, rough & ~transposed, rough & transposed,
                                  screen->unit);
}
