/* The members of a zip archive, stored or deflated, as sources of their own. Sizes may take 64 bits. */
#pragma once

#include "io/stream/source.h"

enum {
  ZIP_MEMBER_MARK = 0x04034b50,
  ZIP_LISTING_MARK = 0x02014b50,
  ZIP_END_MARK = 0x06054b50,
  ZIP_WIDE_END_MARK = 0x06064b50,
  ZIP_LOCATOR_MARK = 0x07064b50,
  ZIP_WIDE_FIELD = 1
};

typedef struct {
  const char *name;
  bool found;
  uint32_t checksum;
  Source source; /* shares the archive's descriptor, so it is not closed */
} ZipMember;

bool IsZip(const Source *source);

/* Fills in those of the named members that the archive has. A gzipped archive is unpacked first. */
bool ZipFindMembers(Source *archive, int count, ZipMember *members);

/* Reads all of a member to compare it with its size and checksum. */
bool ZipVerify(const ZipMember *member);
