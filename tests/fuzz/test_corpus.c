/* Replays the fuzzers' corpus through every reader. A file named good* must be recognised and taken by the reader of
 * its folder, and any other, such as a fuzzer's finding, refused by it. */
#include "fuzz/contract.h"
#include "support/check.h"

#include <glob.h>
#include <unistd.h>

static void EveryReaderKeepsItsContract(void **state)
{
  (void)state;
  assert_int_equal(chdir(CORPUS_FOLDER), 0);
  for (const FuzzTarget *owner = fuzz_targets; owner->name; owner++) {
    char pattern[64];
    glob_t files;
    snprintf(pattern, sizeof pattern, "%s/*", owner->name);
    assert_int_equal(glob(pattern, 0, NULL, &files), 0);
    for (size_t i = 0; i < files.gl_pathc; i++) {
      const char *path = files.gl_pathv[i];
      const bool good = strstr(path, "/good");
      FPFormat detected;
      for (const FuzzTarget *other = fuzz_targets; other->name; other++) CheckReaderContract(path, other, &detected);
      if (CheckReaderContract(path, owner, &detected) != good) fail_msg("%s was %s", path, good ? "refused" : "taken");
      if (good && detected != owner->format) fail_msg("%s was recognised as format %d", path, (int)detected);
    }
    globfree(&files);
  }
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(EveryReaderKeepsItsContract)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
