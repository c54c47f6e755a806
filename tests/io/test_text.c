/* Matrix Market and PEXSI text, clean, as people save them, and wrong. */
#include "io/files.h"

#include <sys/stat.h>
#include <unistd.h>

#define BANNER "%%MatrixMarket matrix "
#define GENERAL BANNER "coordinate real general\n"
#define SYMMETRIC BANNER "coordinate real symmetric\n"

static const Dense symmetric = {3, {{1.5, -2, 0}, {-2, 0, 2.5e-101}, {0, 2.5e-101, 4}}};
static const char clean[] = SYMMETRIC "% comment\n3 3 4\n1 1 1.5\n2 1 -2\n3 2 2.5e-101\n3 3 4\n";

static void AssertReads(const char *text, FPFormat format, const Dense *expected)
{
  PutText("a file.data", text);
  AssertLoads("a file.data", NULL, format, expected, 0);
}

static void SpellingsOfOneMatrixAgree(void **state)
{
  (void)state;
  const char *texts[] = {
      clean,
      "%%MATRIXMARKET Matrix COORDINATE Double Symmetric\r\n%\r\n%% x\r\n3 3 4\r\n3 3 4.\r\n2 3 .25-100\r\n"
      "1 2 -0.2D+01\r\n1 1 +15d-1\r\n\x1a",
      "\xef\xbb\xbf\n" SYMMETRIC
      "% Schr\xf6\x64inger \xe2\x80\x94 \xe9\n\n\t3\t3  4 \n \n1\xc2\xa0+1 1.5\n% between\n2 1 \xe2\x88\x92\x32\n"
      "3 2 2.5E-101\n3 3 4",
      "% title\r" BANNER "coordinate real hermitian\r3 3 4\r1 1 1.5\r1 2 -2\r3 2 2.5e-101\r3 3 4\r\r",
      BANNER "array real symmetric\n3 3\n1.5\n-2\n0\n0\n2.5e-101\n4\n"};
  for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) AssertReads(texts[i], FP_FORMAT_MATRIX_MARKET, &symmetric);

  char text[6000];
  snprintf(text, sizeof text, SYMMETRIC "%%%03000d\n3 3 4\n1 1 1.5%2000s\n2 1 -2\n3 2 2.5e-101\n3 3 4\n", 0, "");
  AssertReads(text, FP_FORMAT_MATRIX_MARKET, &symmetric);
}

static void NothingIsTransposed(void **state)
{
  (void)state;
  const Dense general = {2, {{1, 2 + 3 * I}, {4 - 5 * I, 0}}}, hermitian = {2, {{1, 2 + 3 * I}, {2 - 3 * I, 0}}};
  const FPFormat market = FP_FORMAT_MATRIX_MARKET;
  AssertReads(BANNER "coordinate complex general\n2 2 3\n2 1 4 -5\n1 2 2 3\n1 1 1 0\n", market, &general);
  AssertReads(BANNER "array complex general\n2 2\n1 0\n4 -5\n2 3\n0 0\n", market, &general);
  AssertReads("2 2 3 0\n1 3 4\n1 2 1\n1 0 4 -5\n2 3\n", FP_FORMAT_PEXSI_TEXT, &general);
  AssertReads(BANNER "coordinate complex hermitian\n2 2 2\n2 1 2 -3\n1 1 1 0\n", market, &hermitian);
  AssertReads(BANNER "coordinate complex hermitian\n2 2 2\n1 2 2 3\n1 1 1 0\n", market, &hermitian);
  AssertReads(BANNER "array complex hermitian\n2 2\n1 0\n2 -3\n0 0\n", market, &hermitian);
  AssertReads(BANNER "array complex skew-symmetric\n2 2\n0 1\n", market, &(Dense){2, {{0, -I}, {I, 0}}});
  AssertReads(BANNER "coordinate integer general\n2 2 1\n1 2 7\n", market, &(Dense){2, {{0, 7}}});
  AssertReads("2\n2\n1\n0\n1\n1\n2\n1\n7D0", FP_FORMAT_PEXSI_TEXT, &(Dense){2, {{0, 7}, {7, 0}}});
  AssertReads(GENERAL "1 1 0\n", market, &(Dense){.n = 1});
}

static void WideEncodingsAreDecoded(void **state)
{
  (void)state;
  for (int variant = 0; variant < 8; variant++) {
    const int unit = variant & 1 ? 4 : 2, big_endian = variant & 2, marked = variant & 4;
    unsigned char bytes[4 * sizeof clean];
    size_t count = 0;
    for (int i = marked ? -1 : 0; i < (int)strlen(clean); i++) {
      const unsigned code = i < 0 ? 0xfeff : clean[i] == 'n' && clean[i - 2] == 'm' ? 0x010a : (unsigned)clean[i];
      for (int b = 0; b < unit; b++) bytes[count++] = (unsigned char)(code >> 8 * (big_endian ? unit - 1 - b : b));
    }
    PutGzip("wide", variant % 3 ? "wT" : "w", bytes, count);
    AssertLoads("wide", NULL, FP_FORMAT_MATRIX_MARKET, &symmetric, 0);
  }
}

static void GzipMembersJoinAndDamageIsSeen(void **state)
{
  (void)state;
  PutGzip("packed", "w", clean, 60);
  PutGzip("packed", "a", clean + 60, strlen(clean) - 60);
  AssertLoads("packed", NULL, FP_FORMAT_MATRIX_MARKET, &symmetric, 0);
  struct stat status;
  assert_int_equal(stat("packed", &status), 0);
  char bytes[256];
  memcpy(bytes, GetText("packed"), sizeof bytes);
  PutBytes("cut", bytes, (size_t)status.st_size - 3);
  AssertNotLoaded("cut", FP_ERR_INPUT, "cut short");
  bytes[status.st_size - 6] ^= 1;
  PutBytes("checksum", bytes, (size_t)status.st_size);
  AssertNotLoaded("checksum", FP_ERR_INPUT, "damaged");
}

static void APipeIsRead(void **state)
{
  (void)state;
  int ends[2];
  char path[32];
  assert_int_equal(pipe(ends), 0);
  assert_int_equal(write(ends[1], clean, strlen(clean)), strlen(clean));
  close(ends[1]);
  snprintf(path, sizeof path, "/dev/fd/%d", ends[0]);
  AssertLoads(path, NULL, FP_FORMAT_MATRIX_MARKET, &symmetric, 0);
  close(ends[0]);
}

static void FaultsNameTheLineAndCause(void **state)
{
  (void)state;
  const char *cases[][2] = {
      {"", "empty"},
      {"1 1 1\n1 1 1.0\n", "not in a known format"},
      {"BZh91AY", "bzip2"},
      {BANNER "coordinate pattern general\n1 1 1\n1 1\n", "line 1: a 'pattern' file has no values"},
      {BANNER "coordinate real\n1 1 1\n1 1 1\n", "line 1: cannot understand"},
      {GENERAL "% only\n", "before the line of sizes"},
      {GENERAL "2 3 1\n1 1 1\n", "line 2: the matrix is 2 x 3"},
      {GENERAL "0 0 0\n", "at least one row"},
      {GENERAL "2 2 -1\n", "negative"},
      {GENERAL "2 2 99999999999999999999\n", "line 2: '99999999999999999999' is not valid"},
      {GENERAL "9 9 3000000000\n1 1 1\n", "line 2: the header promises more"},
      {BANNER "array real general\n4000000000 4000000000\n1\n", "promises more"},
      {GENERAL "2 2 2\n1 1 1\n", "ends after 1 of the 2"},
      {GENERAL "2 2 1\n1 1 1\n2 2 1\n", "line 4: there are more entries"},
      {GENERAL "2 2 1\r\n\r\n0 1 1\r\n", "line 4: an index is 0"},
      {GENERAL "2 2 1\n1 3 1\n", "line 3: the index 3 is outside 1..2"},
      {GENERAL "2 2 1\n1.5 1 1\n", "line 3: '1.5' is not valid as an index"},
      {GENERAL "2 2 1\n1 1 1,5\n", "line 3: '1,5' has a comma"},
      {GENERAL "2 2 1\n1 1 1 5\n", "line 3: expected a row, a column and a value"},
      {GENERAL "2 2 1\n1 1 1.5e\n", "line 3: '1.5e' is not a number"},
      {GENERAL "2 2 1\n1 1 1.5-2\n", "not a number"},
      {GENERAL "2 2 1\n1 1 0x1d\n", "not a number"},
      {GENERAL "2 2 1\n1 1 ******\n", "not a number"},
      {GENERAL "2 2 1\n1 1 NaN\n", "line 3: the value 'NaN' is not finite"},
      {GENERAL "2 2 1\n1 1 -1e999\n", "not finite"},
      {GENERAL "3 3 3\n3 2 1\n1 1 1\n3 2 1\n", "line 5: entry (3, 2) is given twice, first at line 3"},
      {SYMMETRIC "3 3 2\n3 2 1\n3 2 1\n", "line 4: entry (3, 2) is given twice"},
      {SYMMETRIC "3 3 2\n3 2 1\n2 3 1\n", "line 4: entry (2, 3) mirrors that of line 3"},
      {"2 2 2 0\n1 2 3\n1 2\n1.0 2.0 3.0\n", "calls for 11 if real or 13 if complex"},
      {"2 2 2 0\n0 1 2\n0 1\n1.0 2.0\n", "line 2: the column start 0"},
      {"2 2 2 0\n1 2 2\n1 2\n1.0 2.0\n", "line 2: the column start 2"},
      {"2 2 2 0\n1 3 3\n2 2\n1.0 2.0\n", "entry (2, 1) is given twice"},
      {"2 2 2 0\n1 2 3\n1 2\n1.0\ninf\n", "line 5: the value 'inf'"},
      {"2 2 4000000000 0\n1 2 3\n", "promises more"},
  };
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    PutText("bad.mtx", cases[i][0]);
    AssertNotLoaded("bad.mtx", FP_ERR_INPUT, cases[i][1]);
  }
  AssertNotLoaded("absent.mtx", FP_ERR_INPUT, "No such file");
  AssertNotLoaded(".", FP_ERR_INPUT, "directory");
  AssertNotLoaded("/dev/zero", FP_ERR_INPUT, "device");
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {SCRATCH_TEST(SpellingsOfOneMatrixAgree),
                                     SCRATCH_TEST(NothingIsTransposed),
                                     SCRATCH_TEST(WideEncodingsAreDecoded),
                                     SCRATCH_TEST(GzipMembersJoinAndDamageIsSeen),
                                     SCRATCH_TEST(APipeIsRead),
                                     SCRATCH_TEST(FaultsNameTheLineAndCause)};
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
