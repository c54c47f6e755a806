/* The corpus's good files, cut short and saved in other ways. */
#include "io/files.h"
#include "io/stream/number.h"

#include <fermipole/system.h>
#include <glob.h>

enum { LONGEST_FILE = 1 << 12 };

typedef struct {
  const char *path;
  char bytes[LONGEST_FILE];
  size_t count;
  bool is_text;
  Dense matrix;
} CorpusFile;

/* Three cells keep R and -R apart. */
static bool TryLoad(const char *path, bool periodic, Dense *dense)
{
  FPSystem *system;
  const char *settings[] = {"hamiltonian", path, "supercell", periodic ? "3" : NULL, NULL};
  assert_ok(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  const PetscErrorCode status = FPSystemLoad(PETSC_COMM_WORLD, settings, &system);
  assert_ok(PetscPopErrorHandler());
  assert_true(!status || status == FP_ERR_INPUT);
  if (status) return false;
  Gather(system->H[0], dense);
  assert_ok(FPSystemDestroy(&system));
  return true;
}

static bool Equal(const Dense *a, const Dense *b)
{
  bool equal = a->n == b->n;
  for (PetscInt i = 0; equal && i < a->n; i++)
    for (PetscInt j = 0; j < a->n; j++) equal = equal && a->at[i][j] == b->at[i][j];
  return equal;
}

static void ForEachFile(void (*check)(const CorpusFile *file, bool periodic))
{
  glob_t paths;
  int checked = 0;
  assert_int_equal(glob(CORPUS_FOLDER "/*/good*", 0, NULL, &paths), 0);
  for (size_t i = 0; i < paths.gl_pathc; i++) {
    CorpusFile file = {.path = paths.gl_pathv[i]};
    const bool periodic = TryLoad(file.path, true, &file.matrix);
    if (!periodic && !TryLoad(file.path, false, &file.matrix)) continue; /* a companion, or not Hermitian */
    FILE *stream = fopen(file.path, "rb");
    file.count = fread(file.bytes, 1, sizeof file.bytes - 1, stream);
    assert_true(feof(stream));
    fclose(stream);
    file.is_text = strlen(file.bytes) == file.count;
    check(&file, periodic);
    checked++;
  }
  globfree(&paths);
  assert_true(checked >= 35);
}

/* Three cuts cannot be seen: inside the last number of a format without fixed widths; one that leaves a whole smaller
 * matrix in CP2K's, which has no header; and half of the values where only their length says that they are complex. */
static void CheckCuts(const CorpusFile *file, bool periodic)
{
  if (strstr(file->path, "/petsc") || strstr(file->path, "/pexsi_text/good_complex")) return;
  uint64_t seed = file->count;
  size_t last_word = file->count - 1;
  while (file->is_text && !strchr(" \n", file->bytes[last_word - 1])) last_word--;
  const bool fixed_width = strstr(file->path, "/cp2k") || strstr(file->path, "/dftb");
  for (size_t count = file->count - 1; count > 0 && count < file->count;
       count -= file->count - count < 30 ? 1 : 1 + (size_t)(24 * RandomUniform(&seed))) {
    Dense dense;
    PutBytes("cut", file->bytes, count);
    if (!TryLoad("cut", periodic, &dense) || Equal(&dense, &file->matrix)) continue;
    if ((count > last_word && !fixed_width) || (dense.n < file->matrix.n && strstr(file->path, "/cp2k"))) continue;
    fail_msg("%s cut to %zu bytes was read as another matrix", file->path, count);
  }
}

static void ACutFileIsRefusedOrStillWhole(void **state)
{
  (void)state;
  ForEachFile(CheckCuts);
}

typedef struct {
  const char *start, *space, *line_end;
  char exponent;
  int unit;
} Spelling;

static size_t Respell(const CorpusFile *file, const Spelling *spelling, char *bytes)
{
  size_t count = strlen(spelling->start);
  memcpy(bytes, spelling->start, count + 1);
  for (const char *next = file->bytes; next[1] || *next != '\n' || spelling->unit == 2; next++) {
    if (!*next) break;
    const bool is_exponent = (*next | 0x20) == 'e' && next > file->bytes && IsDigit(next[-1]);
    const char letter[2] = {is_exponent ? spelling->exponent : *next};
    for (const char *put = *next == ' ' ? spelling->space : *next == '\n' ? spelling->line_end : letter; *put; put++) {
      bytes[count++] = *put;
      if (spelling->unit == 2) bytes[count++] = 0;
    }
  }
  return count;
}

static void CheckSpellings(const CorpusFile *file, bool periodic)
{
  static const Spelling spellings[] = {{"\xef\xbb\xbf", " ", "\r", 'D', 1},
                                       {"\xff\xfe", "\t", "\r\n", 'd', 2},
                                       {"\n", " \xc2\xa0 ", "  \n\n", 'E', 1},
                                       {"", " ", "\r\r\n", 'e', 1}};
  static char bytes[8 * LONGEST_FILE];
  for (size_t i = 0; file->is_text && i < sizeof spellings / sizeof *spellings; i++) {
    Dense dense;
    PutGzip("saved", i % 2 ? "w" : "wT", bytes, Respell(file, &spellings[i], bytes));
    if (!TryLoad("saved", periodic, &dense) || !Equal(&dense, &file->matrix))
      fail_msg("%s differs in spelling %zu", file->path, i);
  }
}

static void LineEndsEncodingsSpacesAndExponentsDoNotMatter(void **state)
{
  (void)state;
  ForEachFile(CheckSpellings);
}

/* Half of the numbers lie within 1e-19 of the middle between two doubles. */
static void NumbersAreRoundedAsByStrtod(void **state)
{
  (void)state;
  uint64_t seed = 1;
  for (int k = 0; k < 200000; k++) {
    char text[128];
    double found;
    const double value = (RandomUniform(&seed) - 0.5) * pow(10, (RandomUniform(&seed) - 0.6) * (k % 7 ? 40 : 600));
    const long double middle = ((long double)value + nextafter(value, INFINITY)) / 2;
    snprintf(text, sizeof text, k % 3 || fabs(value) > 1e30 ? "%.*Le" : "%.*Lf", k % 2 ? 18 : k % 25,
             k % 2 ? middle : value);
    assert_ptr_equal(ScanReal(text, &found), text + strlen(text));
    if (found != strtod(text, NULL)) fail_msg("%s was read as %.17g", text, found);
  }
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {SCRATCH_TEST(ACutFileIsRefusedOrStillWhole),
                                     SCRATCH_TEST(LineEndsEncodingsSpacesAndExponentsDoNotMatter),
                                     cmocka_unit_test(NumbersAreRoundedAsByStrtod)};
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
