#include "io/load/companions.h"

#include <unistd.h>

/* The parts of names that tell spin up (or the only spin), spin down and the overlap apart. '^' and '$' stand for the
 * name's ends. */
static const struct {
  FPFormat format;
  const char *names[3];
} families[] = {
    {FP_FORMAT_ABACUS_SPARSE, {"HR-sparse_SPIN0", "HR-sparse_SPIN1", "SR-sparse_SPIN0"}},
    {FP_FORMAT_ABACUS_SPARSE, {"^hrs1", "^hrs2", "^srs1"}},
    {FP_FORMAT_ABACUS_SPARSE, {"^hrs1_", "^hrs2_", "^sr_"}},
    {FP_FORMAT_ABACUS_SPARSE, {"^hrs1g", "^hrs2g", "^srg"}},
    {FP_FORMAT_ABACUS_DENSE, {"-H$", NULL, "-S$"}},
    {FP_FORMAT_ABACUS_DENSE, {"^hks1", "^hks2", "^sks1"}},
    {FP_FORMAT_ABACUS_DENSE, {"^hks1", "^hks2", "^sk"}},
    {FP_FORMAT_ABACUS_DENSE, {"^hk", NULL, "^sk"}},
    {FP_FORMAT_DFTB_REAL_SPACE, {"hamreal1", "hamreal2", "overreal"}},
    {FP_FORMAT_DFTB_SQUARE, {"hamsqr1", "hamsqr2", "oversqr"}},
    {FP_FORMAT_CP2K_TEXT, {"-KS_SPIN_1", "-KS_SPIN_2", "-S_SPIN_1"}},
};
enum { FAMILIES = sizeof families / sizeof *families };

static const char *BaseName(const char *path)
{
  const char *slash = strrchr(path, '/');
  return slash ? slash + 1 : path;
}

static size_t LengthWithoutGz(const char *path)
{
  const size_t length = strlen(path);
  return length > 3 && strcmp(path + length - 3, ".gz") == 0 ? length - 3 : length;
}

/* Where the pattern last stands in the name, or NULL. */
static const char *Match(const char *path, const char *pattern, size_t *length)
{
  if (!pattern) return NULL;
  const char *name = BaseName(path), *end = path + LengthWithoutGz(path), *letters = pattern + (*pattern == '^'),
             *found = NULL;
  *length = strcspn(letters, "$");
  for (const char *at = name; at + *length <= end; at++)
    if (strncmp(at, letters, *length) == 0 && (letters == pattern || at == name) &&
        (!letters[*length] || at + *length == end))
      found = at;
  return found;
}

/* Whether a file exists, gzipped or not, whose name has `to` in place of `from`. */
static bool Swap(const char *path, const char *from, const char *to, char found[PATH_MAX])
{
  size_t length;
  const char *at = to ? Match(path, from, &length) : NULL;
  if (!at) return false;
  const char *rest = at + length, *letters = to + (*to == '^');
  const bool gzipped = path[LengthWithoutGz(path)];
  for (int attempt = 0; attempt < 2; attempt++) {
    snprintf(found, PATH_MAX, "%.*s%.*s%.*s%s", (int)(at - path), path, (int)strcspn(letters, "$"), letters,
             (int)(path + LengthWithoutGz(path) - rest), rest, gzipped != attempt ? ".gz" : "");
    if (access(found, F_OK) == 0) return true;
  }
  return false;
}

static bool InFamily(int family, FPFormat format)
{
  const bool is_cp2k = format == FP_FORMAT_CP2K_BINARY || format == FP_FORMAT_CP2K_CELLS;
  return families[family].format == (is_cp2k ? FP_FORMAT_CP2K_TEXT : format);
}

bool CompanionPart(FPFormat format, const char *path, FilePart *part)
{
  size_t length;
  for (int family = 0; family < FAMILIES; family++)
    for (*part = FILE_HAMILTONIAN; InFamily(family, format) && *part <= FILE_OVERLAP; ++*part)
      if (Match(path, families[family].names[*part], &length)) return true;
  return false;
}

bool CompanionFind(FPFormat format, const char *path, FilePart wanted, char found[PATH_MAX])
{
  for (int family = 0; family < FAMILIES; family++)
    for (FilePart part = FILE_HAMILTONIAN; InFamily(family, format) && part < wanted; part++)
      if (Swap(path, families[family].names[part], families[family].names[wanted], found)) return true;
  return false;
}

/* A link to a model leads to its folder too. */
bool CompanionFindWsvec(const char *path, char found[PATH_MAX])
{
  char target[PATH_MAX];
  const char *const paths[] = {path, realpath(path, target), NULL};
  for (int i = 0; paths[i]; i++)
    if (Swap(paths[i], "hr.dat$", "wsvec.dat", found) || Swap(paths[i], "tb.dat$", "wsvec.dat", found)) return true;
  return false;
}

bool CompanionsAreNoncollinear(FPFormat format, const char *path)
{
  char found[PATH_MAX];
  if (format != FP_FORMAT_DFTB_REAL_SPACE && format != FP_FORMAT_DFTB_SQUARE) return false;
  return Swap(path, "1.dat$", "4.dat", found) && Swap(path, "1.dat$", "3.dat", found) &&
         Swap(path, "1.dat$", "2.dat", found);
}
