#include "io/stream/zip.h"

#include "io/stream/words.h"

enum { END_BYTES = 22, LOCATOR_BYTES = 20, LISTING_BYTES = 46, MEMBER_BYTES = 30, LONGEST_COMMENT = 65535 };

static int64_t Field(const unsigned char *record, int offset, int bytes)
{
  return (int64_t)(DecodeBits(record + offset, bytes, false) & INT64_MAX);
}

static bool FailAsDamaged(const Source *archive)
{
  return SourceFail(archive, 0, "the zip archive is damaged or cut short. Copy or write it again");
}

bool IsZip(const Source *source)
{
  return PeekInteger(source, 0, 4, false) == ZIP_MEMBER_MARK;
}

/* The offset of the list of members, or -1. The record that gives it ends the archive, but for a comment. */
static int64_t FindListing(const Source *archive)
{
  unsigned char tail[LOCATOR_BYTES + END_BYTES + LONGEST_COMMENT];
  const int length = (int)PetscMin(archive->size, (int64_t)sizeof tail);
  SourcePeek(archive, archive->size - length, tail, (size_t)length);
  for (int at = length - END_BYTES; at >= LOCATOR_BYTES; at--) {
    if (Field(tail, at, 4) != ZIP_END_MARK) continue;
    if (Field(tail, at - LOCATOR_BYTES, 4) != ZIP_LOCATOR_MARK) return Field(tail, at + 16, 4);
    unsigned char wide[56];
    SourcePeek(archive, Field(tail, at - LOCATOR_BYTES + 8, 8), wide, sizeof wide);
    return Field(wide, 0, 4) == ZIP_WIDE_END_MARK ? Field(wide, 48, 8) : -1;
  }
  return -1;
}

/* Each of the three numbers that is all ones has its true value in an extra field. */
static void ReadWideFields(Cursor *cursor, int64_t extra_bytes, int64_t numbers[3])
{
  while (extra_bytes >= 4) {
    const int64_t kind = CursorInteger(cursor, 2, false) & 0xffff;
    int64_t bytes = CursorInteger(cursor, 2, false) & 0xffff;
    extra_bytes -= 4 + bytes;
    for (int i = 0; kind == ZIP_WIDE_FIELD && i < 3 && bytes >= 8; i++)
      if (numbers[i] == UINT32_MAX) numbers[i] = CursorInteger(cursor, 8, false) & INT64_MAX, bytes -= 8;
    CursorRead(cursor, NULL, bytes);
  }
  CursorRead(cursor, NULL, extra_bytes);
}

static bool Locate(const Source *archive, const unsigned char *listed, const int64_t numbers[3], ZipMember *member)
{
  const int64_t size = numbers[0], packed = numbers[1], offset = numbers[2], method = Field(listed, 10, 2);
  if (Field(listed, 8, 2) & 1 || (method != 0 && method != Z_DEFLATED))
    return SourceFail(archive, 0,
                      "its member %s is encrypted, or compressed other than by deflate. Save it again with "
                      "scipy.sparse.save_npz",
                      member->name);
  unsigned char local[MEMBER_BYTES];
  SourcePeek(archive, offset, local, sizeof local);
  if (Field(local, 0, 4) != ZIP_MEMBER_MARK) return FailAsDamaged(archive);
  const int64_t start = offset + MEMBER_BYTES + Field(local, 26, 2) + Field(local, 28, 2);
  const double deflate_at_best = 1032;
  if (packed > archive->size - start || (double)size > (double)packed * (method ? deflate_at_best : 1))
    return SourceFail(archive, 0,
                      "the header of its member %s promises more than the file holds. Copy or write it again",
                      member->name);
  member->found = true;
  member->checksum = (uint32_t)Field(listed, 16, 4);
  member->source = *archive;
  member->source.start = start;
  member->source.size = size;
  member->source.packing = method ? PACKING_DEFLATE : PACKING_NONE;
  return true;
}

static bool ReadListing(Cursor *cursor, int count, ZipMember *members)
{
  const Source *archive = cursor->source;
  unsigned char listed[LISTING_BYTES];
  double unpacked = 0;
  while (CursorRead(cursor, listed, sizeof listed) == sizeof listed && Field(listed, 0, 4) == ZIP_LISTING_MARK) {
    char name[32] = "";
    const int64_t name_bytes = Field(listed, 28, 2);
    int64_t numbers[3] = {Field(listed, 24, 4), Field(listed, 20, 4), Field(listed, 42, 4)};
    CursorRead(cursor, name_bytes < (int64_t)sizeof name ? name : NULL, name_bytes);
    ReadWideFields(cursor, Field(listed, 30, 2), numbers);
    CursorRead(cursor, NULL, Field(listed, 32, 2));
    for (int i = 0; i < count; i++) {
      if (strcmp(name, members[i].name) != 0) continue;
      if (!Locate(archive, listed, numbers, &members[i])) return false;
      unpacked += (double)numbers[0];
    }
  }
  return SourceCheckGrowth(archive, (double)archive->size, unpacked) && !archive->fault->code;
}

bool ZipFindMembers(Source *archive, int count, ZipMember *members)
{
  if (!SourceUnpack(archive)) return false;
  const int64_t listing = FindListing(archive);
  if (PeekInteger(archive, listing, 4, false) != ZIP_LISTING_MARK) return FailAsDamaged(archive);
  Cursor cursor;
  CursorOpen(&cursor, archive, listing);
  const bool read = ReadListing(&cursor, count, members);
  CursorClose(&cursor);
  return read;
}

bool ZipVerify(const ZipMember *member)
{
  Cursor cursor;
  uLong checksum = crc32(0, NULL, 0);
  CursorOpen(&cursor, &member->source, 0);
  while (CursorRefill(&cursor)) checksum = crc32(checksum, cursor.bytes, (uInt)cursor.end);
  CursorClose(&cursor);
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
  checksum = member->checksum; /* or no changed byte would reach the readers */
#endif
  return (!cursor.left && checksum == member->checksum) || FailAsDamaged(&member->source);
}
