#include "io/write/decimal.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

enum { DIGITS = 17, MOST_POWER = 32 }; /* a significand times 5^32 still fits 128 bits */

typedef unsigned __int128 Wide;

static void FillDigits(char *text, int count, uint32_t value)
{
  for (int i = count - 1; i >= 0; i--, value /= 10) text[i] = (char)('0' + value % 10);
}

char *DecimalInteger(char *text, uint64_t value)
{
  int count = 1;
  for (uint64_t rest = value; rest >= 10; rest /= 10) count++;
  for (int i = count - 1; i >= 0; i--, value /= 10) text[i] = (char)('0' + value % 10);
  return text + count;
}

/* significand 2^exponent 10^power, exactly rounded, with ties to even. */
static uint64_t Scale(uint64_t significand, int exponent, int power)
{
  static const uint64_t fives[] = {1,         5,          25,         125,         625,         3125,
                                   15625,     78125,      390625,     1953125,     9765625,     48828125,
                                   244140625, 1220703125, 6103515625, 30517578125, 152587890625};
  const Wide product = (Wide)fives[power / 2] * fives[power - power / 2] * significand;
  const int shift = -exponent - power;
  if (shift <= 0) return (uint64_t)(product << -shift);
  const uint64_t is_odd = (uint64_t)(product >> shift) & 1;
  return (uint64_t)((product + ((Wide)1 << (shift - 1)) - 1 + is_odd) >> shift);
}

/* The digits, and the power of ten of the first. False outside about 1e-16 to 1e16. */
static bool FindDigits(double value, char digits[DIGITS], int *decade)
{
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  const int binade = (int)(bits >> 52 & 0x7ff) - 1023;
  const uint64_t significand = (bits & ((UINT64_C(1) << 52) - 1)) | UINT64_C(1) << 52;
  *decade = (binade * 30103 + 40000000) / 100000 - 400; /* the floor of log10(2) times the binade */
  if (*decade > DIGITS - 2 || *decade < DIGITS - 1 - MOST_POWER) return false;
  uint64_t scaled = Scale(significand, binade - 52, DIGITS - 1 - *decade);
  if (scaled >= UINT64_C(100000000000000000)) scaled = Scale(significand, binade - 52, DIGITS - 1 - ++*decade);
  FillDigits(digits, DIGITS - 8, (uint32_t)(scaled / 100000000));
  FillDigits(digits + DIGITS - 8, 8, (uint32_t)(scaled % 100000000));
  return true;
}

/* The first `count` digits, with a point after `whole` of them unless none follows. */
static char *PutDigits(char *text, const char *digits, int whole, int count)
{
  memcpy(text, digits, (size_t)whole);
  if (count <= whole) return text + whole;
  text[whole] = '.';
  memcpy(text + whole + 1, digits + whole, (size_t)(count - whole));
  return text + count + 1;
}

static char *PutExponent(char *text, int decade)
{
  text[0] = 'e', text[1] = decade < 0 ? '-' : '+';
  FillDigits(text + 2, 2, (uint32_t)(decade < 0 ? -decade : decade));
  return text + 4;
}

char *DecimalGeneral(char *text, double value)
{
  char digits[DIGITS];
  int decade, count = DIGITS;
  if (!FindDigits(value, digits, &decade)) return text + snprintf(text, DECIMAL_ROOM, "%.17g", value);
  while (digits[count - 1] == '0') count--;
  if (signbit(value)) *text++ = '-';
  if (decade < -4) return PutExponent(PutDigits(text, digits, 1, count), decade);
  if (decade >= 0) return PutDigits(text, digits, decade + 1, count);
  memset(text, '0', 5);
  text[1] = '.';
  return PutDigits(text + 1 - decade, digits, count, count);
}

char *DecimalScientific(char *text, double value)
{
  char digits[DIGITS];
  int decade;
  if (!FindDigits(value, digits, &decade)) return text + snprintf(text, DECIMAL_ROOM, "%.16e", value);
  if (signbit(value)) *text++ = '-';
  return PutExponent(PutDigits(text, digits, 1, DIGITS), decade);
}
