/* The kernels that write a stripe to a message and read it back, on the definitions of kernels_template.h. A piece of
 * TILE columns is a byte with the size of its numbers, and then for each column the real and the imaginary parts. */
#pragma once

typedef float Floats __attribute__((vector_size(sizeof(Vector) / 2)));
typedef int32_t FloatMask __attribute__((vector_size(sizeof(Floats))));

enum { VECTORS = TILE / LANES };

/* Of a Column's lanes, those from `first` up to `end`. */
typedef struct {
  Mask vector[VECTORS];
  int first, end;
} Window;

INLINE Window WindowOf(int first, int end)
{
  Window window = {.first = first, .end = end};
  Mask lane;
  for (int k = 0; k < LANES; k++) lane[k] = k;
  for (int v = 0; v < VECTORS; v++, lane += (int64_t)LANES) window.vector[v] = (Mask)((lane >= first) & (lane < end));
  return window;
}

INLINE bool Shows(const Window *window, int v)
{
  return VECTORS == 1 || (v * LANES < window->end && (v + 1) * LANES > window->first);
}

INLINE Mask LoadBits(const void *unaligned)
{
  Mask bits;
  memcpy(&bits, unaligned, sizeof bits);
  return bits;
}

INLINE bool AnyNegative(Mask bits)
{
  int64_t all = 0;
  for (int k = 0; k < LANES; k++) all |= bits[k];
  return all < 0;
}

INLINE double *StripePart(const Stripe *stripe, int32_t column, int part)
{
  return (double *)(stripe->strip + stripe->offset[column]) + part * TILE;
}

INLINE void PrefetchStripe(const Stripe *stripe, int32_t column, int parts)
{
  for (int part = 0; part < parts && column + STRIPE_PREFETCH_COLUMNS < stripe->columns; part++)
    __builtin_prefetch(StripePart(stripe, column + STRIPE_PREFETCH_COLUMNS, part), 0, 2);
}

/* Positive floating-point numbers compare as their bits do, and NaN comes last. */
INLINE int NumberBytes(const Stripe *stripe, const Window *rows, int32_t first, int32_t end, int parts,
                       const Fidelity *fidelity)
{
  const Mask negligible = (Mask)Broadcast(fidelity->negligible), rough = (Mask)Broadcast(fidelity->rough);
  Mask is_needed = {0}, is_large = {0};
  for (int32_t j = first; j < end; j++) {
    PrefetchStripe(stripe, j, parts);
    for (int part = 0; part < parts; part++) {
      for (int v = 0; v < VECTORS && Shows(rows, v); v++) {
        const Mask size =
            LoadBits(StripePart(stripe, j, part) + stripe->lane + v * LANES) & rows->vector[v] & INT64_MAX;
        is_needed |= negligible - size;
        is_large |= rough - size;
      }
    }
  }
  return AnyNegative(is_large) ? sizeof(double) : AnyNegative(is_needed) ? sizeof(float) : 0;
}

INLINE char *WritePiece(const Stripe *stripe, const Window *rows, int32_t first, int32_t end, int parts, int bytes,
                        double scale, char *next)
{
  for (int32_t j = first; j < end; j++) {
    for (int part = 0; part < parts; part++, next += stripe->rows * bytes) {
      for (int v = 0; v < VECTORS && Shows(rows, v); v++) {
        const Vector x = (Vector)(LoadBits(StripePart(stripe, j, part) + stripe->lane + v * LANES) & rows->vector[v]);
        if (bytes == sizeof(double)) {
          memcpy(next + v * sizeof x, &x, sizeof x);
        } else {
          const Floats rounded = __builtin_convertvector(x * scale, Floats);
          memcpy(next + v * sizeof rounded, &rounded, sizeof rounded);
        }
      }
    }
  }
  return next;
}

INLINE char *WriteParts(Stripe stripe, Fidelity fidelity, int parts, char *next)
{
  const Window rows = WindowOf(0, stripe.rows);
  const double scale = 1 / fidelity.unit;
  for (int32_t first = 0; first < stripe.columns; first += TILE) {
    const int32_t end = Min(first + TILE, stripe.columns);
    const int bytes = NumberBytes(&stripe, &rows, first, end, parts, &fidelity);
    *next++ = (char)bytes;
    if (bytes == sizeof(double)) next = WritePiece(&stripe, &rows, first, end, parts, sizeof(double), 1, next);
    if (bytes == sizeof(float)) next = WritePiece(&stripe, &rows, first, end, parts, sizeof(float), scale, next);
  }
  return next;
}

TARGET static char *WriteStripe(const Stripe *stripe, const Fidelity *fidelity, char *next)
{
  return fidelity->is_real ? WriteParts(*stripe, *fidelity, 1, next) : WriteParts(*stripe, *fidelity, 2, next);
}

/* What lies beside the rows is cleared before any arithmetic, which the host may have set to trap. */
INLINE Vector ReadNumbers(const char *numbers, int bytes, Mask rows, double unit)
{
  if (!bytes) return Broadcast(0);
  if (bytes == sizeof(double)) return (Vector)(LoadBits(numbers) & rows);
  FloatMask bits;
  memcpy(&bits, numbers, sizeof bits);
  return __builtin_convertvector((Floats)(bits & __builtin_convertvector(rows, FloatMask)), Vector) * unit;
}

INLINE const char *ReadPiece(const Stripe *stripe, const Window *rows, int32_t first, int parts, bool adds, int bytes,
                             double unit, const char *next)
{
  for (int32_t j = first; j < Min(first + TILE, stripe->columns); j++) {
    PrefetchStripe(stripe, j, adds ? parts : 2);
    for (int part = 0; part < (adds ? parts : 2); part++) {
      const int given = part < parts ? bytes : 0;
      Vector *target = (Vector *)StripePart(stripe, j, part);
      for (int v = 0; v < VECTORS; v++) {
        if (!Shows(rows, v)) continue;
        const Vector x = ReadNumbers(next + (v * LANES - stripe->lane) * given, given, rows->vector[v], unit);
        if (adds)
          target[v] += x;
        else
          target[v] = (Vector)(((Mask)target[v] & ~rows->vector[v]) | (Mask)x);
      }
      next += stripe->rows * given;
    }
  }
  return next;
}

INLINE const char *ReadParts(Stripe stripe, int parts, bool adds, double unit, const char *next)
{
  const Window rows = WindowOf(stripe.lane, stripe.lane + stripe.rows);
  for (int32_t first = 0; first < stripe.columns; first += TILE) {
    const char bytes = *next++;
    if (bytes == sizeof(double))
      next = ReadPiece(&stripe, &rows, first, parts, adds, sizeof(double), unit, next);
    else if (bytes == sizeof(float))
      next = ReadPiece(&stripe, &rows, first, parts, adds, sizeof(float), unit, next);
    else if (!adds)
      ReadPiece(&stripe, &rows, first, parts, false, 0, unit, next);
  }
  return next;
}

TARGET static const char *ReadStripe(const Stripe *stripe, const Fidelity *fidelity, bool adds, const char *next)
{
  const double unit = fidelity->unit;
  if (fidelity->is_real)
    return adds ? ReadParts(*stripe, 1, true, unit, next) : ReadParts(*stripe, 1, false, unit, next);
  return adds ? ReadParts(*stripe, 2, true, unit, next) : ReadParts(*stripe, 2, false, unit, next);
}
