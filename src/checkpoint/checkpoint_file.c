#include "checkpoint/checkpoint_file.h"

#include "core/file_bytes.h"
#include "core/hash.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>
#include <zlib.h>

enum { FORMAT_VERSION = 1 };
static const char MAGIC[16] = "fermipole-ckpt\n";

typedef struct {
  char magic[16];
  uint64_t version, fingerprint, committed, checksum;
} FileHeader;

static uint64_t Checksum(uint64_t so_far, const void *data, size_t bytes)
{
  return bytes ? crc32_z(so_far, data, bytes) : so_far;
}

static bool Damaged(const CheckpointFile *file, const char *how, Fault *fault)
{
  return FaultSet(fault, FP_ERR_INPUT, "the checkpoint %s is damaged (%s): move it away to start afresh", file->path,
                  how);
}

static bool CannotWrite(const CheckpointFile *file, Fault *fault)
{
  return FaultSet(fault, FP_ERR_DISK, "cannot write the checkpoint %s: %s. Free some space and run again to resume",
                  file->path, strerror(errno));
}

static int Descriptor(const CheckpointFile *file)
{
  return file->is_shared ? file->joined : file->descriptor;
}

bool CheckpointFileWrite(const CheckpointFile *file, uint64_t offset, const void *data, size_t bytes, Fault *fault)
{
  errno = WriteBytesAt(Descriptor(file), (int64_t)offset, data, bytes);
  return !errno || CannotWrite(file, fault);
}

bool CheckpointFileRead(const CheckpointFile *file, uint64_t offset, void *data, size_t bytes, Fault *fault)
{
  for (size_t done = 0; done < bytes;) {
    const ssize_t got = pread(Descriptor(file), (char *)data + done, bytes - done, (off_t)(offset + done));
    if (got == 0) return Damaged(file, "it is cut short", fault);
    if (got < 0 && errno != EINTR) return Damaged(file, strerror(errno), fault);
    if (got > 0) done += got;
  }
  return true;
}

bool CheckpointFileCommit(CheckpointFile *file, Fault *fault)
{
  if (file->end == file->committed) return true;
  FileHeader header = {.version = FORMAT_VERSION, .fingerprint = file->fingerprint, .committed = file->end};
  memcpy(header.magic, MAGIC, sizeof MAGIC);
  header.checksum = Checksum(0, &header, offsetof(FileHeader, checksum));
  if (fdatasync(file->descriptor)) return CannotWrite(file, fault);
  if (!CheckpointFileWrite(file, 0, &header, sizeof header, fault)) return false;
  if (fdatasync(file->descriptor)) return CannotWrite(file, fault);
  file->committed = file->end;
  return true;
}

uint64_t CheckpointChecksum(const void *data, size_t bytes)
{
  return Checksum(0, data, bytes);
}

RecordHeader RecordHeaderCreate(const CheckpointKey *key, uint64_t bytes)
{
  RecordHeader header = {.key = *key, .bytes = bytes};
  header.checksum = Checksum(0, &header, offsetof(RecordHeader, checksum));
  return header;
}

void RecordHeaderAddSlice(RecordHeader *header, uint64_t checksum, uint64_t bytes)
{
  header->checksum = crc32_combine(header->checksum, checksum, (z_off_t)bytes);
}

/* Under another name first, so that the checkpoint never exists without its header. */
static bool Create(CheckpointFile *file, Fault *fault)
{
  char temporary[sizeof file->path + 32];
  snprintf(temporary, sizeof temporary, "%s.%ld.tmp", file->path, (long)getpid());
  file->descriptor = open(temporary, O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (file->descriptor < 0)
    return FaultSet(fault, errno == ENOSPC || errno == EDQUOT ? FP_ERR_DISK : FP_ERR_INPUT,
                    "cannot create the checkpoint %s: %s. Choose a path that can be written", file->path,
                    strerror(errno));
  file->end = sizeof(FileHeader);
  const bool created =
      CheckpointFileCommit(file, fault) && (!rename(temporary, file->path) || CannotWrite(file, fault));
  if (!created) unlink(temporary);
  return created;
}

static bool VerifyHeader(CheckpointFile *file, Fault *fault)
{
  FileHeader header = {0};
  const ssize_t got = pread(file->descriptor, &header, sizeof header, 0);
  if (got < (ssize_t)sizeof MAGIC || memcmp(header.magic, MAGIC, sizeof MAGIC) != 0)
    return FaultSet(fault, FP_ERR_INPUT,
                    "%s is not a fermipole checkpoint, or is damaged: give -checkpoint another name", file->path);
  if (got < (ssize_t)sizeof header || header.checksum != Checksum(0, &header, offsetof(FileHeader, checksum)))
    return Damaged(file, "its header fails the checksum", fault);
  if (header.version != FORMAT_VERSION)
    return FaultSet(fault, FP_ERR_INPUT,
                    "the checkpoint %s has format %llu, and this release reads %d: use a newer one", file->path,
                    (unsigned long long)header.version, FORMAT_VERSION);
  if (header.fingerprint != file->fingerprint)
    return FaultSet(fault, FP_ERR_INPUT,
                    "the checkpoint %s belongs to another problem (other matrices, temperature, filling or accuracy): "
                    "give -checkpoint another name",
                    file->path);
  file->committed = file->end = header.committed;
  return true;
}

static bool FindRecord(const CheckpointFile *file, uint64_t offset, CheckpointEntry *entry, Fault *fault)
{
  RecordHeader header;
  if (!CheckpointFileRead(file, offset, &header, sizeof header, fault)) return false;
  *entry = (CheckpointEntry){header.key, offset + sizeof header, header.bytes};
  return (entry->offset <= file->committed && entry->bytes <= file->committed - entry->offset) ||
         Damaged(file, "a record has an impossible length", fault);
}

bool CheckpointFileVerify(const CheckpointFile *file, const CheckpointEntry *entry, Fault *fault)
{
  RecordHeader header;
  if (!CheckpointFileRead(file, entry->offset - sizeof header, &header, sizeof header, fault)) return false;
  uint64_t checksum = Checksum(0, &header, offsetof(RecordHeader, checksum));
  char block[1 << 16];
  for (uint64_t done = 0; done < entry->bytes; done += sizeof block) {
    const size_t bytes = PetscMin(entry->bytes - done, sizeof block);
    if (!CheckpointFileRead(file, entry->offset + done, block, bytes, fault)) return false;
    checksum = Checksum(checksum, block, bytes);
  }
  return checksum == header.checksum || Damaged(file, "a record fails its checksum", fault);
}

static bool ListRecords(const CheckpointFile *file, CheckpointEntry **entries, size_t *count, Fault *fault)
{
  size_t capacity = 0;
  for (uint64_t offset = sizeof(FileHeader); offset < file->committed; ++*count) {
    if (*count == capacity) {
      capacity = 2 * capacity + 64;
      CheckpointEntry *grown = realloc(*entries, capacity * sizeof *grown);
      if (!grown) return FaultSet(fault, FP_ERR_MEMORY, "there is no memory to read the checkpoint %s", file->path);
      *entries = grown;
    }
    CheckpointEntry *entry = *entries + *count;
    if (!FindRecord(file, offset, entry, fault)) return false;
    offset = entry->offset + entry->bytes;
  }
  return true;
}

/* A file system without locks is let through. */
static bool Lock(const CheckpointFile *file, Fault *fault)
{
  struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
  for (int tries = 0; fcntl(file->descriptor, F_SETLK, &lock) && (errno == EACCES || errno == EAGAIN); tries++) {
    if (tries == 5) /* the ranks of a job whose mpirun was killed outlive it by a second or two */
      return FaultSet(fault, FP_ERR_INPUT,
                      "the checkpoint %s is in use by another job: wait for it, or give another name", file->path);
    sleep(1);
  }
  return true;
}

bool CheckpointFileOpen(CheckpointFile *file, const char *path, uint64_t fingerprint, CheckpointEntry **entries,
                        size_t *count, Fault *fault)
{
  *file = (CheckpointFile){.fingerprint = fingerprint, .descriptor = open(path, O_RDWR | O_CLOEXEC), .joined = -1};
  const int reason = errno;
  snprintf(file->path, sizeof file->path, "%s", path);
  *entries = NULL;
  *count = 0;
  if (file->descriptor < 0 && reason == ENOENT) return Create(file, fault) && Lock(file, fault);
  if (file->descriptor < 0)
    return FaultSet(fault, FP_ERR_INPUT,
                    "cannot open the checkpoint %s: %s. Give the name of a file that can be written", path,
                    strerror(reason));
  return Lock(file, fault) && VerifyHeader(file, fault) && ListRecords(file, entries, count, fault);
}

static bool SetLock(int descriptor, short type, uint64_t first, uint64_t bytes)
{
  struct flock lock = {.l_type = type, .l_whence = SEEK_SET, .l_start = (off_t)first, .l_len = (off_t)bytes};
  return !fcntl(descriptor, F_SETLK, &lock);
}

/* The opener's lock shrinks to end at the mark. Those who join lock what lies beyond, so that no later job can start
 * while one of them may still write. */
uint64_t CheckpointFileMark(const CheckpointFile *file)
{
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  const uint64_t mark = 1 + HashMix(HashMix(now.tv_sec, now.tv_nsec), getpid()) % INT32_MAX;
  return SetLock(file->descriptor, F_UNLCK, mark, 0) ? mark : 0;
}

/* Without O_DSYNC, a client of NFS may write back a whole page and undo what another has written there. */
bool CheckpointFileJoin(CheckpointFile *file, uint64_t mark, bool is_opener)
{
  struct flock found = {.l_type = F_RDLCK, .l_whence = SEEK_SET, .l_len = 1};
  file->joined = open(file->path, O_RDWR | O_DSYNC | O_CLOEXEC | O_NONBLOCK);
  if (file->joined < 0 || is_opener) return file->joined >= 0;
  return !fcntl(file->joined, F_GETLK, &found) && found.l_type == F_WRLCK && (uint64_t)found.l_len == mark &&
         SetLock(file->joined, F_RDLCK, mark, 0);
}

void CheckpointFileClose(CheckpointFile *file)
{
  if (file->descriptor >= 0) close(file->descriptor);
  if (file->joined >= 0) close(file->joined);
  file->descriptor = file->joined = -1;
}
