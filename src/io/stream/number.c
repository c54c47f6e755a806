#include "io/stream/number.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

enum { LARGEST_POWER = 59, MOST_DIGITS = 19, LONGEST_NUMBER = 1024 };

#define TEN(start)                                                                                                     \
  start##0L, start##1L, start##2L, start##3L, start##4L, start##5L, start##6L, start##7L, start##8L, start##9L
static const long double powers[2][LARGEST_POWER + 1] = {
    {TEN(1e0), TEN(1e1), TEN(1e2), TEN(1e3), TEN(1e4), TEN(1e5)},
    {TEN(1e-0), TEN(1e-1), TEN(1e-2), TEN(1e-3), TEN(1e-4), TEN(1e-5)}};

static const double exact_powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                      1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* digits x 10^power. If both are exact as doubles, one division rounds it. Otherwise the product in extended precision
 * is within 2^-63 of the truth, so if both ends of a wider interval round to one double, that is the right one. They do
 * 99 times in 100. */
static bool Scale(uint64_t digits, int power, double *value)
{
  if (FLT_EVAL_METHOD == 0 && digits < (uint64_t)1 << DBL_MANT_DIG && power <= 0 && power >= -22) {
    *value = (double)(int64_t)digits / exact_powers[-power];
    return true;
  }
  if (LDBL_MANT_DIG < 64 || abs(power) > LARGEST_POWER) return false;
  const long double product = (long double)digits * powers[power < 0][abs(power)], margin = product * 0x1p-62L;
  *value = (double)(product - margin);
  return *value == (double)(product + margin);
}

static const char *AddDigits(const char *next, uint64_t *digits)
{
  uint64_t sum = *digits;
  for (; IsDigit(*next); next++) sum = 10 * sum + (uint64_t)(*next - '0');
  *digits = sum;
  return next;
}

/* Fortran drops the letter from an exponent of three digits: 0.1234-101. */
static const char *ScanExponent(const char *next, bool after_point, int64_t *exponent)
{
  const char letter = (char)(*next | 0x20);
  if (*next <= ' ') return next;
  if (letter == 'e' || letter == 'd' || letter == 'q') return ScanInteger(next + 1, exponent);
  if (!after_point || (*next != '-' && *next != '+')) return next;
  return ScanInteger(next, exponent) == next + 4 ? next + 4 : NULL;
}

static bool ConvertSlowly(const char *mantissa, size_t length, const char *exponent, const char *end, double *value)
{
  char spelled[LONGEST_NUMBER + 24];
  if (length > LONGEST_NUMBER) return false;
  memcpy(spelled, mantissa, length);
  spelled[length++] = 'e';
  if (exponent<end && * exponent> '9') exponent++;
  while (exponent < end) spelled[length++] = *exponent++;
  spelled[length] = '\0';
  *value = strtod(spelled, NULL);
  return true;
}

const char *ScanReal(const char *next, double *value)
{
  const int negative = *next == '-';
  const char *first = next + (negative | (*next == '+')), *significant = first;
  uint64_t digits = 0;
  int64_t exponent = 0;
  const char *point = AddDigits(first, &digits);
  const bool has_point = *point == '.';
  const char *last = has_point ? AddDigits(point + 1, &digits) : point;
  if (last - first == has_point) return NULL;
  const char *end = ScanExponent(last, has_point, &exponent);
  if (!end) return NULL;
  if (last - first - has_point > MOST_DIGITS) significant += strspn(first, "0.");
  const bool fits = last - significant - (has_point && significant <= point) <= MOST_DIGITS && llabs(exponent) < 1000;
  const int decimals = has_point ? (int)(last - point - 1) : 0;
  if (!(fits && Scale(digits, (int)exponent - decimals, value)) &&
      !ConvertSlowly(first, (size_t)(last - first), last, end, value))
    return NULL;
  const bool finite = *value <= DBL_MAX;
  *value *= 1 - 2 * negative; /* signs are too random to branch on */
  return finite ? end : NULL;
}
