/* Writing several result files, of which one that fails must not cost the others. */
#pragma once

#include "progress.h"

/* Makes the collective `call` that writes `path`. If only this file is at fault, the error is put off: *failed receives
 * it, for the command to return when it has done the rest. */
#define WriteOrNote(failed, path, call)                                                                                \
  do {                                                                                                                 \
    ProgressWriting(path);                                                                                             \
    const PetscErrorCode written_ = (call);                                                                            \
    ProgressStage(NULL);                                                                                               \
    if (written_ == FP_ERR_DISK || written_ == FP_ERR_INPUT || written_ == FP_ERR_NUMERICAL)                           \
      *(failed) = written_;                                                                                            \
    else                                                                                                               \
      PetscCall(written_);                                                                                             \
  } while (0)
