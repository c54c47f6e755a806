#include "tape.h"

#include "recorder.h"

#include <stdio.h>
#include <string.h>

static const char COLUMNS_COMMUNICATOR[] = "fermipole columns"; /* as the solver names it */

/* Precedes each message. */
typedef struct {
  int64_t vain_probes;
  int64_t source, tag, bytes;
} Label;

static struct {
  char path[4096];
  FILE *file;
  bool is_playing;
  Label next;
} tape;

static void ReadLabel(void)
{
  if (fread(&tape.next, sizeof tape.next, 1, tape.file) != 1) tape.next.vain_probes = INT64_MAX;
}

void TapeOpen(const char *folder, int rank)
{
  snprintf(tape.path, sizeof tape.path, "%s/%d.tape", folder, rank);
  tape.file = fopen(tape.path, "rb");
  tape.is_playing = tape.file;
  if (tape.is_playing) ReadLabel();
}

void TapeClose(void)
{
  if (tape.file && fclose(tape.file)) GiveUp("cannot write a tape");
  if (tape.is_playing) remove(tape.path);
}

bool TapeIsPlaying(void)
{
  return tape.is_playing;
}

bool TapeHas(MPI_Comm comm)
{
  char name[MPI_MAX_OBJECT_NAME];
  int length;
  if (!IsRecording()) return false;
  PMPI_Comm_get_name(comm, name, &length);
  if (strcmp(name, COLUMNS_COMMUNICATOR) != 0) return false;
  if (!tape.file) tape.file = fopen(tape.path, "wb");
  if (!tape.file) GiveUp("cannot write a tape");
  return tape.is_playing;
}

void TapeNoteProbe(bool found, const MPI_Status *status)
{
  int bytes = 0;
  if (found) PMPI_Get_count(status, MPI_BYTE, &bytes);
  if (found)
    tape.next = (Label){tape.next.vain_probes, status->MPI_SOURCE, status->MPI_TAG, bytes};
  else
    tape.next.vain_probes++;
}

bool TapePlayProbe(MPI_Status *status)
{
  if (tape.next.vain_probes-- > 0) return false;
  status->MPI_SOURCE = (int)tape.next.source;
  status->MPI_TAG = (int)tape.next.tag;
  PMPI_Status_set_elements(status, MPI_BYTE, (int)tape.next.bytes);
  return true;
}

void TapeTransfer(void *message)
{
  const size_t bytes = (size_t)tape.next.bytes;
  if (!tape.file) return;
  if (tape.is_playing) {
    if (bytes && fread(message, bytes, 1, tape.file) != 1) GiveUp("a tape is cut short");
    ReadLabel();
    return;
  }
  if (fwrite(&tape.next, sizeof tape.next, 1, tape.file) != 1 || (bytes && fwrite(message, bytes, 1, tape.file) != 1))
    GiveUp("there is no room for a tape");
  tape.next.vain_probes = 0;
}
