/* The screened kernels with AVX-512. Its 32 registers hold the three sums of Gauss's complex product for a whole tile,
 * which saves a quarter of the multiplications. The additions that this takes are free where the CPU has adders of its
 * own, and elsewhere cost what is saved. Only the sum of the real and imaginary parts' sizes bounds the error. */
#pragma once

/* Or GCC adds the two numbers before it repeats them, which takes a shuffle. */
#define KEEP_IN_VECTORS(a, b) __asm__("" : "+v"(a), "+v"(b))

typedef struct {
  Vector reals[TILE], imaginaries[TILE], totals[TILE];
} GaussSums;

INLINE void ClearGaussSums(GaussSums *sums)
{
#pragma GCC unroll 8
  for (int j = 0; j < TILE; j++) sums->reals[j] = sums->imaginaries[j] = sums->totals[j] = Broadcast(0);
}

INLINE void AddGaussProducts(GaussSums *sums, const Column *a, const Column *b, int depth, bool transposed)
{
#pragma GCC unroll 1
  for (int k = 0; k < depth; k++) {
    const Complexes x = Load(a + k, 0);
    const Vector total = x.re + x.im;
#pragma GCC unroll 8
    for (int j = 0; j < TILE; j++) {
      Complexes y = transposed ? Repeat(b + j, k) : Repeat(b + k, j);
      KEEP_IN_VECTORS(y.re, y.im);
      sums->reals[j] = AddProduct(sums->reals[j], x.re, y.re);
      sums->imaginaries[j] = AddProduct(sums->imaginaries[j], x.im, y.im);
      sums->totals[j] = AddProduct(sums->totals[j], total, y.re + y.im);
    }
  }
}

INLINE void SubtractGaussSums(Column *c, const GaussSums *sums, bool fresh)
{
#pragma GCC unroll 8
  for (int j = 0; j < TILE; j++) {
    const Complexes old = fresh ? Zeros() : Load(c + j, 0);
    Store(c + j, 0,
          (Complexes){old.re - (sums->reals[j] - sums->imaginaries[j]),
                      old.im - (sums->totals[j] - sums->reals[j] - sums->imaginaries[j])});
  }
}

TARGET static void UpdateScreened(Column *c, const Column *a, const Column *b, int depth, int columns)
{
  if (columns <= TILE / 2) {
    Update(c, a, b, depth, columns);
    return;
  }
  GaussSums sums;
  ClearGaussSums(&sums);
  AddGaussProducts(&sums, a, b, depth, false);
  SubtractGaussSums(c, &sums, false);
}

TARGET static void AccumulateScreened(Column *c, const Column *a, const RowTile *row, int count, int columns,
                                      bool fresh)
{
  if (columns <= TILE / 2) {
    Accumulate(c, a, row, count, columns, fresh);
    return;
  }
  GaussSums sums;
  ClearGaussSums(&sums);
  const RowTile *g = row;
  for (; g < row + count && !g->transposed; g++, a += TILE) AddGaussProducts(&sums, a, g->tile, g->depth, false);
  for (; g < row + count; g++, a += TILE) AddGaussProducts(&sums, a, g->tile, g->depth, true);
  SubtractGaussSums(c, &sums, fresh);
}

/* A rough product takes two steps of its sum at once, so the entries for two successive steps lie side by side. Columns
 * 2 p and 2 p + 1 hold the real and the imaginary parts for the tile's columns of those numbers. In a tile that will be
 * read transposed the steps run down the columns, and each holds its own real and then imaginary parts. */
TARGET static TileSize Coarsen(RoughTile *rough, const Column *tile, double scale, bool transposed)
{
  const __m512i order = transposed ? _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 16, 17, 18, 19, 20, 21, 22, 23)
                                   : _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
  /* From the start of a pair of columns, in Vectors. */
  const int second = transposed ? 1 : 2, third = transposed ? 2 : 1;
  __m512i largest = _mm512_setzero_si512();
#pragma GCC unroll 8
  for (int j = 0; j < TILE; j++) {
    const Vector *first = (const Vector *)(tile + j / 2 * 2) + j % 2 * third;
    const __m512 both = _mm512_permutex2var_ps(_mm512_castps256_ps512(_mm512_cvtpd_ps(first[0] * scale)), order,
                                               _mm512_castps256_ps512(_mm512_cvtpd_ps(first[second] * scale)));
    _mm512_store_ps(rough->column[j], both);
    /* Positive floating-point numbers compare as their bits do, and NaN comes last. */
    largest = _mm512_max_epi32(largest, _mm512_castps_si512(_mm512_abs_ps(both)));
  }
  return SizeOfBits(_mm512_reduce_max_epi32(largest));
}

typedef struct {
  __m512 reals[TILE], imaginaries[TILE], totals[TILE];
} RoughSums;

INLINE __m512 RepeatPair(const float *pair)
{
  double bits;
  memcpy(&bits, pair, sizeof bits);
  return _mm512_castpd_ps(Broadcast(bits));
}

INLINE void AddRoughProducts(RoughSums *sums, const RoughTile *a, const RoughTile *b, unsigned tiles, bool transposed)
{
  for (; tiles; tiles &= tiles - 1) {
    const RoughTile *left = a + __builtin_ctz(tiles), *right = b + __builtin_ctz(tiles);
#pragma GCC unroll 1
    for (int k = 0; k < TILE; k += 2) {
      const __m512 re = _mm512_load_ps(left->column[k]), im = _mm512_load_ps(left->column[k + 1]), total = re + im;
      const float *step = transposed ? right->column[0] + k : right->column[k];
#pragma GCC unroll 8
      for (int j = 0; j < TILE; j++) {
        const float *pair =
            (const float *)((const char *)step + j * (transposed ? sizeof *right->column : sizeof(double)));
        __m512 y_re = RepeatPair(pair), y_im = RepeatPair(pair + (transposed ? TILE : 2 * TILE));
        KEEP_IN_VECTORS(y_re, y_im);
        sums->reals[j] = _mm512_fmadd_ps(re, y_re, sums->reals[j]);
        sums->imaginaries[j] = _mm512_fmadd_ps(im, y_im, sums->imaginaries[j]);
        sums->totals[j] = _mm512_fmadd_ps(total, y_re + y_im, sums->totals[j]);
      }
    }
  }
}

TARGET static void UpdateRoughly(Column *c, const RoughTile *a, const RoughTile *b, unsigned straight,
                                 unsigned transposed, double unit)
{
  const __m512i even = _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
  const __m512i odd = _mm512_add_epi32(even, _mm512_set1_epi32(1));
  RoughSums sums;
#pragma GCC unroll 8
  for (int j = 0; j < TILE; j++) sums.reals[j] = sums.imaginaries[j] = sums.totals[j] = _mm512_setzero_ps();
  AddRoughProducts(&sums, a, b, straight, false);
  AddRoughProducts(&sums, a, b, transposed, true);
#pragma GCC unroll 8
  for (int j = 0; j < TILE; j++) {
    const __m512 re = sums.reals[j] - sums.imaginaries[j], im = sums.totals[j] - sums.reals[j] - sums.imaginaries[j];
    const __m512 both = _mm512_permutex2var_ps(re, even, im) + _mm512_permutex2var_ps(re, odd, im);
    const __m256 high = _mm256_castpd_ps(_mm512_extractf64x4_pd(_mm512_castps_pd(both), 1));
    const Complexes old = Load(c + j, 0);
    Store(c + j, 0,
          (Complexes){SubtractProduct(old.re, _mm512_cvtps_pd(_mm512_castps512_ps256(both)), Broadcast(unit)),
                      SubtractProduct(old.im, _mm512_cvtps_pd(high), Broadcast(unit))});
  }
}
