/* Entries carry no line numbers to their ranks, so the file is read again to say where a repeated one stands. */
#pragma once

#include "io/detect/format_table.h"

/* Notes a fault on all ranks if any of them has a repeated entry; on the others its row is negative. Collective. */
PetscErrorCode NoteRepeat(MPI_Comm comm, Source *source, FPFormat format, const FileRequest *request,
                          FileEntry repeated);
