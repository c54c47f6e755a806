/* The marks of the binary formats, which their readers and writers share. */
#pragma once

enum {
  ELSI_MAGIC = 170915,
  ELSI_UNSET = -910910,
  ELSI_HEADER_WORDS = 16,
  ELSI_WORD_IS_COMPLEX = 2,
  ELSI_WORD_ROWS = 3,
  ELSI_WORD_ENTRIES = 5,
  PETSC_MATRIX_MAGIC = 1211216
};
