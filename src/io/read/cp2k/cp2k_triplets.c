#include "io/read/cp2k/cp2k_triplets.h"

#include "io/stream/records.h"
#include "io/stream/text.h"

enum { REAL_RECORD = 16, COMPLEX_RECORD = 24, MARKS = 8, LINES_TO_TELL = 4 };

/* A pass either surveys, or feeds a sink. */
typedef struct {
  const Source *source;
  Cp2kSurvey *survey;
  Sink *sink;
  int64_t n;
  CellKey cell;
  bool mirror;
} Cp2kPass;

bool Cp2kHasRecords(const Source *source)
{
  const int64_t length = PeekInteger(source, 0, 4, false);
  return (length == REAL_RECORD || length == COMPLEX_RECORD) && PeekInteger(source, 4 + length, 4, false) == length &&
         (source->size == length + MARKS || PeekInteger(source, length + MARKS, 4, false) == length);
}

/* The number of parts of a value, or 0. A whole number for a value would be a table, or Matrix Market's line of sizes.
 */
static int CountParts(const Source *source)
{
  Text text;
  int words = 0;
  TextOpen(&text, source);
  for (int line = 0; line < LINES_TO_TELL && TextReadLine(&text); line++) {
    int64_t row, column;
    double value;
    if (line == 0) words = text.count == 3 || text.count == 4 ? text.count : 0;
    if (line > 0 && text.count != words) break; /* the reader names the line */
    if (!words || !ParseInteger(text.words[0], &row) || !ParseInteger(text.words[1], &column) ||
        (line == 0 &&
         (row < 1 || column < 1 || !ParseReal(text.words[2], &value) || ParseInteger(text.words[2], &row)))) {
      words = 0;
      break;
    }
  }
  TextClose(&text);
  return words ? words - 2 : 0;
}

bool Cp2kHasLines(const Source *source)
{
  return CountParts(source) > 0;
}

static inline bool Take(const Cp2kPass *pass, const int64_t place[2], const double parts[2], int64_t line)
{
  if (!CheckIndex(pass->source, line, place[0], 1, pass->n) || !CheckIndex(pass->source, line, place[1], 1, pass->n))
    return false;
  Cp2kSurvey *survey = pass->survey;
  if (survey) {
    survey->n = PetscMax(survey->n, PetscMax(place[0], place[1]));
    survey->entries++;
    survey->has_upper |= place[0] < place[1];
    survey->has_lower |= place[0] > place[1];
    return true;
  }
  const FileEntry entry = {place[0] - 1, place[1] - 1, ComplexOf(parts[0], parts[1]), line, false, pass->cell};
  if (!CheckFinite(pass->source, &entry)) return false;
  return pass->mirror && entry.row != entry.column ? SinkAddPair(pass->sink, &entry)
                                                   : pass->sink->add(pass->sink, &entry);
}

static bool PassOverRecords(const Cp2kPass *pass, int slice, int slices)
{
  const Source *source = pass->source;
  const int length = (int)PeekInteger(source, 0, 4, false), stride = length + MARKS;
  if (source->size % stride)
    return SourceFail(source, 0, "the file ends inside a record, so it is cut short. Copy or write it again");
  const int64_t count = source->size / stride, first = count * slice / slices, end = count * (slice + 1) / slices;
  Cursor cursor;
  bool read = true;
  CursorOpen(&cursor, source, first * stride);
  for (int64_t k = first; read && k < end; k++) {
    unsigned char spare[COMPLEX_RECORD + MARKS];
    const unsigned char *record = CursorTake(&cursor, stride, spare);
    const int64_t place[2] = {DecodeInteger(record + 4, 4, false), DecodeInteger(record + 8, 4, false)};
    const double parts[2] = {DecodeReal(record + 12, 8, false),
                             length == COMPLEX_RECORD ? DecodeReal(record + 20, 8, false) : 0};
    if (DecodeInteger(record, 4, false) != length || DecodeInteger(record + 4 + length, 4, false) != length)
      read = SourceFail(source, 0, "its records differ in length, so it is damaged. Copy or write it again");
    else
      read = Take(pass, place, parts, 0);
  }
  CursorClose(&cursor);
  return read;
}

/* Takes a line's two indices without converting its value. */
static bool TakePlace(Text *text, int64_t place[2])
{
  const char *next = ScanInteger(TextPeek(text), &place[0]);
  if (!next || *next != ' ') return false;
  while (*next == ' ') next++;
  if (!(next = ScanInteger(next, &place[1])) || *next != ' ') return false;
  text->line = text->next_line;
  TextSkipRestOfLine(text);
  return true;
}

static bool PassOverLines(const Cp2kPass *pass, int slice, int slices)
{
  const int count = PetscMax(CountParts(pass->source), 1);
  const char *meaning = count == 2 ? "a row, a column, a real and an imaginary part" : "a row, a column and a value";
  Text text;
  bool read = true;
  TextOpenSlice(&text, pass->source, slice, slices);
  while (read && *TextPeek(&text)) {
    int64_t place[2];
    double parts[2] = {0, 0};
    read = ((pass->survey && TakePlace(&text, place)) || TextExpectLine(&text, 2, place, count, parts, meaning)) &&
           Take(pass, place, parts, text.line);
  }
  TextClose(&text);
  return read && TextCheckLastNumber(pass->source);
}

static bool PassOver(const Cp2kPass *pass, const FileRequest *request)
{
  const int slices = PetscMax(request->slices, 1);
  return (Cp2kHasRecords(pass->source) ? PassOverRecords : PassOverLines)(pass, request->slice, slices) &&
         !pass->source->fault->code;
}

bool Cp2kSurveyFile(const Source *source, const FileRequest *request, Cp2kSurvey *survey)
{
  return PassOver(&(Cp2kPass){.source = source, .survey = survey, .n = INT32_MAX}, request);
}

bool Cp2kReadFile(const Source *source, int64_t n, CellKey cell, bool mirror, Sink *sink)
{
  return PassOver(&(Cp2kPass){source, NULL, sink, n, cell, mirror}, &sink->request);
}
