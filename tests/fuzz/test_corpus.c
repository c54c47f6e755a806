/* Replays the fuzzers' corpus through every reader. A file named good* must be taken by the reader of its folder, and
 * any other, such as a fuzzer's finding, refused. */
#include "fuzz/contract.h"
#include "support/check.h"

#include <glob.h>
#include <unistd.h>

static void EveryReaderKeepsItsContract(void **state)
{
  (void)state;
  const char *folders[] = {[FP_FORMAT_MATRIX_MARKET] = "matrix_market",
                           [FP_FORMAT_ELSI] = "elsi",
                           [FP_FORMAT_PETSC] = "petsc",
                           [FP_FORMAT_PEXSI_TEXT] = "pexsi_text",
                           [FP_FORMAT_PEXSI_BINARY] = "pexsi_binary",
                           [FP_FORMAT_WANNIER90] = "wannier90"};
  assert_int_equal(chdir(CORPUS_FOLDER), 0);
  for (int owner = FP_FORMAT_MATRIX_MARKET; owner <= FP_FORMAT_WANNIER90; owner++) {
    char pattern[64];
    glob_t files;
    snprintf(pattern, sizeof pattern, "%s/*", folders[owner]);
    assert_int_equal(glob(pattern, 0, NULL, &files), 0);
    for (size_t i = 0; i < files.gl_pathc; i++) {
      for (int format = FP_FORMAT_MATRIX_MARKET; format <= FP_FORMAT_WANNIER90; format++) {
        const bool expected = format == owner && strstr(files.gl_pathv[i], "/good");
        if (CheckReaderContract(files.gl_pathv[i], (FPFormat)format) != expected)
          fail_msg("the %s reader %s %s", folders[format], expected ? "refused" : "took", files.gl_pathv[i]);
      }
    }
    globfree(&files);
  }
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(EveryReaderKeepsItsContract)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
