#include "io/read/cp2k/cp2k_log.h"

#include "core/large_array.h"
#include "io/stream/text.h"

#include <dirent.h>
#include <sys/stat.h>

/* The count in a table's title overflows its field, so the rows are counted instead. */
static bool ReadTable(Text *text, Cp2kImages *images)
{
  images->count = 0;
  if (!IsDigit(*TextPeek(text))) TextReadLine(text);
  for (int64_t row[4]; IsDigit(*TextPeek(text)); images->count++) {
    if (!TextExpectLine(text, 4, row, 0, NULL, "an image's number and lattice vector")) return false;
    if (row[0] != (int64_t)images->count + 1)
      return TextFail(text, "the periodic images are not numbered in turn. Give CP2K's output as it was written");
    if (!LargeArrayReserve(&images->cells, &images->capacity, images->count + 1, sizeof *images->cells))
      return SourceOutOfMemory(text->source);
    if (!CheckCell(text->source, text->line, row + 1, &images->cells[images->count])) return false;
  }
  return true;
}

/* A table of another matrix serves if there is none under `title`. */
static bool ReadLog(const char *path, const char *title, Fault *fault, Cp2kImages *images)
{
  Source source;
  Text text;
  bool has_own = false;
  images->count = 0;
  if (SourceOpen(&source, path, fault)) {
    TextOpen(&text, &source);
    while (TextReadLine(&text)) {
      if (!strstr(text.raw, "periodic") || !TextHasPhrase(text.raw, "csr writ")) continue;
      const bool own = strncmp(text.raw, title, strlen(title)) == 0;
      if (own || !has_own) ReadTable(&text, images);
      has_own |= own;
    }
    TextClose(&text);
  }
  SourceClose(&source);
  if (images->count) snprintf(images->path, sizeof images->path, "%s", path);
  return images->count && !fault->code;
}

static bool TryLog(const char *path, const char *title, Cp2kImages *images)
{
  struct stat status;
  Fault ignored = {0};
  return stat(path, &status) == 0 && S_ISREG(status.st_mode) && ReadLog(path, title, &ignored, images);
}

/* Any output in the folder serves, unless two of them disagree. */
static bool SearchFolder(const Source *member, int folder_length, const char *title, Cp2kImages *images)
{
  char path[PATH_MAX + NAME_MAX + 2];
  Cp2kImages other = {0};
  bool found = false;
  snprintf(path, sizeof path, "%.*s.", folder_length, member->path);
  DIR *folder = opendir(path);
  for (const struct dirent *file; folder && !member->fault->code && (file = readdir(folder));) {
    if ((!TextHasPhrase(file->d_name, "out") && !TextHasPhrase(file->d_name, "log")) || strstr(file->d_name, ".csr"))
      continue;
    snprintf(path, sizeof path, "%.*s%s", folder_length, member->path, file->d_name);
    if (!TryLog(path, title, found ? &other : images)) continue;
    if (found &&
        (other.count != images->count || memcmp(other.cells, images->cells, other.count * sizeof *other.cells) != 0))
      SourceFail(member, 0,
                 "%.200s and %.200s list different periodic images. Name the output of its run with -cp2k_log FILE",
                 images->path, other.path);
    found = true;
  }
  if (folder) closedir(folder);
  free(other.cells);
  if (!found)
    SourceFail(member, 0,
               "holds one cell of a periodic CP2K matrix, and the cells' lattice vectors are only in CP2K's output, "
               "which is not beside it. Name that with -cp2k_log FILE");
  return !member->fault->code;
}

bool Cp2kReadImages(const Source *member, const char *log, Cp2kImages *images)
{
  const char *slash = strrchr(member->path, '/'), *name = slash ? slash + 1 : member->path;
  const char *overlap = strstr(name, "-S_SPIN"), *project_end = overlap ? overlap : strstr(name, "-KS_SPIN");
  const char *title = overlap ? "S CSR" : "KS CSR";
  *images = (Cp2kImages){0};
  if (log)
    return ReadLog(log, title, member->fault, images) ||
           FaultSet(
               member->fault, FP_ERR_INPUT,
               "%s: has no table of periodic images after 'CSR write|'. Give the output of the CP2K run that wrote %s",
               log, member->path);
  for (const char *const *ending = (const char *[]){".out", ".log", ".out.gz", ".log.gz", NULL}; project_end && *ending;
       ending++) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%.*s%s", (int)(project_end - member->path), member->path, *ending);
    if (TryLog(path, title, images)) return true;
  }
  return SearchFolder(member, (int)(name - member->path), title, images);
}
