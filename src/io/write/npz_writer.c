/* SciPy's .npz in the layout csr. Members are stored, and each one's checksum follows it, so that the archive can be
 * streamed. All sizes take 64 bits. */
#include "io/stream/zip.h"
#include "io/write/writers.h"

#include <inttypes.h>

enum {
  MEMBERS = 5,
  VERSION_WITH_WIDE_SIZES = 45,
  CHECKSUM_FOLLOWS = 8,
  FIRST_DATE = 0x21,
  DESCRIPTOR_MARK = 0x08074b50,
  NPY_HEADER = 128
};

typedef struct {
  const char *name;
  int64_t offset, size;
  uLong checksum;
} ArchivedMember;

/* Rank 0's. */
typedef struct {
  int count;
  ArchivedMember members[MEMBERS];
} Archive;

/* Rank 0 writes the values, each in the number of bytes that its digit in `widths` gives. */
static void Put(Output *output, const char *widths, const int64_t *values)
{
  for (; output->rank == 0 && *widths; widths++) OutputInteger(output, *values++, *widths - '0', false);
}

static void PutText(Output *output, const char *text)
{
  if (output->rank == 0) OutputBytes(output, text, strlen(text));
}

/* The fields that a member's header and its line in the listing share. */
static void PutCommon(Output *output, const ArchivedMember *member, int extra_bytes)
{
  Put(output, "2222244422",
      (int64_t[]){VERSION_WITH_WIDE_SIZES, CHECKSUM_FOLLOWS, 0, 0, FIRST_DATE, (int64_t)member->checksum, UINT32_MAX,
                  UINT32_MAX, (int64_t)strlen(member->name), extra_bytes});
}

/* A negative length is that of a scalar. */
static void BeginMember(Output *output, Archive *archive, const char *name, const char *type, int64_t length)
{
  ArchivedMember *member = &archive->members[archive->count];
  *member = (ArchivedMember){.name = name, .offset = output->position};
  Put(output, "4", (int64_t[]){ZIP_MEMBER_MARK});
  PutCommon(output, member, 20);
  PutText(output, name);
  Put(output, "2288", (int64_t[]){ZIP_WIDE_FIELD, 16, 0, 0});
  OutputEndSection(output);
  member->size = -output->position;

  char shape[32] = "", dictionary[NPY_HEADER];
  if (length >= 0) snprintf(shape, sizeof shape, "%" PRId64 ",", length);
  snprintf(dictionary, sizeof dictionary, "{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", type, shape);
  PutText(output, "\x93NUMPY");
  Put(output, "112", (int64_t[]){1, 0, NPY_HEADER - 10});
  if (output->rank == 0) OutputPrint(output, "%-*s\n", NPY_HEADER - 11, dictionary);
}

/* After the one section that holds the member. */
static void EndMember(Output *output, Archive *archive)
{
  ArchivedMember *member = &archive->members[archive->count++];
  member->size += output->position;
  member->checksum = output->checksum;
  Put(output, "4488", (int64_t[]){DESCRIPTOR_MARK, (int64_t)member->checksum, member->size, member->size});
  OutputEndSection(output);
}

static void PutListing(Output *output, const Archive *archive)
{
  const int64_t start = output->position, version = VERSION_WITH_WIDE_SIZES;
  for (const ArchivedMember *member = archive->members; member < archive->members + MEMBERS; member++) {
    Put(output, "42", (int64_t[]){ZIP_LISTING_MARK, version});
    PutCommon(output, member, 28);
    Put(output, "22244", (int64_t[]){0, 0, 0, 0, UINT32_MAX});
    PutText(output, member->name);
    Put(output, "22888", (int64_t[]){ZIP_WIDE_FIELD, 24, member->size, member->size, member->offset});
  }
  OutputEndSection(output);
  const int64_t end = output->position;
  Put(output, "4822448888",
      (int64_t[]){ZIP_WIDE_END_MARK, 44, version, version, 0, 0, MEMBERS, MEMBERS, end - start, start});
  Put(output, "4484", (int64_t[]){ZIP_LOCATOR_MARK, 0, end, 1});
  Put(output, "42222442",
      (int64_t[]){ZIP_END_MARK, 0, 0, MEMBERS, MEMBERS, end - start, PetscMin(start, UINT32_MAX), 0});
  OutputEndSection(output);
}

PetscErrorCode WriteNpz(Output *output, const void *matrix)
{
  PetscFunctionBeginUser;
  const MatrixContent *content = matrix;
  Archive archive = {0};
  output->wants_checksum = true;
  BeginMember(output, &archive, "format.npy", "|S3", -1);
  PutText(output, "csr");
  OutputEndSection(output);
  EndMember(output, &archive);
  BeginMember(output, &archive, "shape.npy", "<i8", 2);
  Put(output, "88", (int64_t[]){content->n, content->n});
  OutputEndSection(output);
  EndMember(output, &archive);
  BeginMember(output, &archive, "indptr.npy", "<i8", (int64_t)content->n + 1);
  WriteRowStarts(output, content);
  EndMember(output, &archive);
  BeginMember(output, &archive, "indices.npy", sizeof(PetscInt) == 4 ? "<i4" : "<i8", content->entries);
  WriteColumns(output, content);
  EndMember(output, &archive);
  BeginMember(output, &archive, "data.npy", content->is_complex ? "<c16" : "<f8", content->entries);
  WriteValues(output, content);
  EndMember(output, &archive);
  PutListing(output, &archive);
  PetscFunctionReturn(PETSC_SUCCESS);
}
