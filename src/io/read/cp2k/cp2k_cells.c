/* CP2K's periodic matrix: one file for each cell, told apart by _R_1, _R_2, ... in their names. Any of them stands for
 * the set. With UPPER_TRIANGULAR each keeps row <= column, and the rest is in the file of -R. */
#include "io/read/cp2k/cp2k_log.h"
#include "io/read/cp2k/cp2k_triplets.h"
#include "io/read/readers.h"
#include "io/stream/number.h"

#include <unistd.h>

/* Where the cell's number starts in the path, or NULL. */
static const char *FindNumber(const char *path)
{
  const char *slash = strrchr(path, '/'), *found = NULL;
  for (const char *mark = slash ? slash : path; (mark = strstr(mark, "_R_")); mark++)
    if (IsDigit(mark[3]) && mark[3 + strspn(mark + 3, "0123456789")] == '-') found = mark + 3;
  return found;
}

static void NameCell(const char *member, size_t index, char path[PATH_MAX])
{
  const char *number = FindNumber(member);
  snprintf(path, PATH_MAX, "%.*s%zu%s", (int)(number - member), member, index + 1,
           number + strspn(number, "0123456789"));
}

/* Surveys each file if `survey` is given, and otherwise reads it. A cell with nothing above CP2K's threshold is empty.
 */
static bool PassOverCells(const Source *member, const Cp2kImages *images, Cp2kSurvey *survey, int64_t n, bool mirror,
                          Sink *sink)
{
  for (size_t index = 0; index < images->count && !member->fault->code; index++) {
    char path[PATH_MAX];
    Source source;
    NameCell(member->path, index, path);
    if (access(path, F_OK))
      return SourceFail(member, 0, "%.200s lists %zu cells, but %.200s is missing. Copy all the _R_ files",
                        images->path, images->count, path);
    bool read = SourceOpen(&source, path, member->fault);
    if (read && source.size)
      read = survey ? Cp2kSurveyFile(&source, &sink->request, survey)
                    : Cp2kReadFile(&source, n, images->cells[index], mirror, sink);
    SourceClose(&source);
    if (!read) return false;
  }
  return true;
}

static bool ReadCells(const Source *member, const Cp2kImages *images, Sink *sink)
{
  char surplus[PATH_MAX];
  Cp2kSurvey survey = {0};
  NameCell(member->path, images->count, surplus);
  if (access(surplus, F_OK) == 0)
    return SourceFail(member, 0,
                      "%.200s lists %zu cells, but there is also %.200s. Name the output of the same run with "
                      "-cp2k_log FILE, or remove an earlier run's files",
                      images->path, images->count, surplus);
  if (!PassOverCells(member, images, &survey, 0, false, sink) || !CheckShape(member, 0, survey.n, survey.n, 0))
    return false;
  const bool mirror = survey.has_upper && !survey.has_lower;
  FactsNote(&sink->facts, "read %s with the other cells, %zu in all, that %s lists%s", member->path, images->count,
            images->path, mirror ? ", and mirrored their upper triangles" : "");
  return sink->begin(sink, survey.n, (double)survey.entries) &&
         PassOverCells(member, images, NULL, survey.n, mirror, sink);
}

bool IsCp2kCells(const Source *source)
{
  return FindNumber(source->path) && (Cp2kHasRecords(source) || Cp2kHasLines(source));
}

bool ReadCp2kCells(Source *source, Sink *sink)
{
  Cp2kImages images;
  if (!FindNumber(source->path))
    return SourceFail(source, 0, "is not named as one of CP2K's _R_ files. Keep the names that CP2K gave");
  const bool read = Cp2kReadImages(source, sink->request.cp2k_log, &images) && ReadCells(source, &images, sink);
  free(images.cells);
  return read;
}
