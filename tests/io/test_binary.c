/* The binary formats, from bytes laid out here by their descriptions. */
#include "io/files.h"

typedef struct {
  unsigned char bytes[512];
  size_t count;
  bool big_endian;
} Bytes;

/* Unsymmetric, with an empty row and an empty column. */
static const Dense real_matrix = {3, {{1, 2, 0}, {0, 0, 0}, {3, 4, 0}}};
static const Dense complex_matrix = {3, {{1 + I, 2 + 2 * I, 0}, {0, 0, 0}, {3 + 3 * I, 4 + 4 * I, 0}}};
static const double by_columns[] = {1, 3, 2, 4}, by_rows[] = {1, 2, 3, 4};

static void PutWords(Bytes *file, int width, size_t count, const int64_t *words)
{
  for (size_t i = 0; i < count; i++)
    for (int b = 0; b < width; b++)
      file->bytes[file->count++] = (unsigned char)((uint64_t)words[i] >> 8 * (file->big_endian ? width - 1 - b : b));
}
#define WORDS(file, width, ...) PutWords(file, width, sizeof((int64_t[]){__VA_ARGS__}) / 8, (int64_t[]){__VA_ARGS__})

static void PutValues(Bytes *file, const double values[4], bool is_complex)
{
  for (int i = 0; i < 4; i++) {
    int64_t bits;
    memcpy(&bits, &values[i], sizeof bits);
    PutWords(file, 8, is_complex ? 2 : 1, (int64_t[]){bits, bits});
  }
}

static Bytes Elsi(int word, bool is_complex)
{
  Bytes file = {0};
  WORDS(&file, word, 170915, -910910, is_complex, 3, 2, 4, -910910, -910910, 0, 0, 0, 0, 0, 0, 0, 0, 1, 3, 5);
  WORDS(&file, 4, 1, 3, 1, 3);
  PutValues(&file, by_columns, is_complex);
  return file;
}

static Bytes Pexsi(bool is_complex)
{
  Bytes file = {0};
  WORDS(&file, 4, 3, 4, 4, 1, 3, 5, 5, 4, 1, 3, 1, 3, 4);
  PutValues(&file, by_columns, is_complex);
  return file;
}

static Bytes Petsc(int word, bool is_complex)
{
  Bytes file = {.big_endian = true};
  WORDS(&file, word, 1211216, 3, 3, 4, 2, 0, 2, 0, 1, 0, 1);
  PutValues(&file, by_rows, is_complex);
  return file;
}

static void AssertReads(Bytes file, FPFormat format, bool is_complex)
{
  for (int packed = 0; packed < 2; packed++) {
    PutGzip("matrix", packed ? "w" : "wT", file.bytes, file.count);
    AssertLoads("matrix", NULL, format, is_complex ? &complex_matrix : &real_matrix, 0);
  }
}

static void EveryVariantIsRead(void **state)
{
  (void)state;
  for (int is_complex = 0; is_complex < 2; is_complex++) {
    AssertReads(Pexsi(is_complex), FP_FORMAT_PEXSI_BINARY, is_complex);
    for (int word = 4; word <= 8; word += 4) {
      AssertReads(Elsi(word, is_complex), FP_FORMAT_ELSI, is_complex);
      Bytes file = Petsc(word, is_complex);
      AssertReads(file, FP_FORMAT_PETSC, is_complex);
      WORDS(&file, word, 1211214, 3); /* a vector follows, as long as imaginary parts would be when word is 4 */
      WORDS(&file, 8, 0, 0, 0);
      AssertReads(file, FP_FORMAT_PETSC, is_complex);
    }
  }
}

static void EveryTruncationIsRefused(void **state)
{
  (void)state;
  const Bytes files[] = {Elsi(4, true), Pexsi(false), Petsc(4, false)};
  for (size_t f = 0; f < sizeof files / sizeof *files; f++) {
    for (size_t count = 1; count < files[f].count; count += 3) {
      PutBytes("cut", files[f].bytes, count);
      AssertNotLoaded("cut", FP_ERR_INPUT, "");
    }
  }
}

static void DamageIsNamed(void **state)
{
  (void)state;
  const int64_t infinity = 0x7ff0000000000000;
  const struct {
    Bytes file;
    size_t offset;
    int width;
    int64_t word;
    const char *message;
  } cases[] = {
      {Elsi(8, false), 16, 8, 7, "data type is 7"},
      {Elsi(8, true), 16, 8, 0, "32 bytes follow"},
      {Elsi(8, false), 24, 8, INT64_MAX, "promises more"},
      {Elsi(8, false), 40, 8, (int64_t)1 << 32 | 4, "promises more"},
      {Elsi(8, false), 40, 8, -4, "negative"},
      {Elsi(8, false), 128, 8, 0, "must rise from 1"},
      {Elsi(8, false), 144, 8, INT64_MIN, "column 2"},
      {Elsi(8, false), 152, 4, 0, "counts from 1"},
      {Elsi(8, false), 152, 4, 3, "entry (3, 1) is given twice"},
      {Elsi(8, false), 176, 8, infinity, "entry (3, 1) is not finite"},
      {Pexsi(false), 28, 4, 5, "disagree"},
      {Pexsi(false), 32, 4, 4, "the index 4 is outside 1..3"},
      {Petsc(4, false), 0, 4, 1211214, "not a matrix"},
      {Petsc(4, false), 8, 4, 4, "3 x 4"},
      {Petsc(4, false), 12, 4, -1, "dense"},
      {Petsc(4, false), 24, 4, 1, "length of row 3"},
      {Petsc(4, false), 28, 4, -1, "the index -1 is outside 0..2"},
  };
  for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
    Bytes file = cases[c].file;
    file.count = cases[c].offset;
    WORDS(&file, cases[c].width, cases[c].word);
    PutBytes("damaged", file.bytes, cases[c].file.count);
    AssertNotLoaded("damaged", FP_ERR_INPUT, cases[c].message);
  }
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {SCRATCH_TEST(EveryVariantIsRead), SCRATCH_TEST(EveryTruncationIsRefused),
                                     SCRATCH_TEST(DamageIsNamed)};
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
