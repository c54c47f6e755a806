/* What ABACUS's files share: ionic steps that follow one another, each under one of several kinds of header. */
#pragma once

#include "io/read/reader.h"
#include "io/stream/text.h"

typedef enum { ABACUS_OTHER, ABACUS_SPARSE, ABACUS_TRIANGLE, ABACUS_SQUARE } AbacusForm;

typedef struct {
  AbacusForm form;
  int64_t n, blocks;   /* the second in the sparse form */
  int64_t spins, spin; /* 0 if not given */
  char label[16];
} AbacusHeader;

/* Reads the header of a step. Its form is ABACUS_OTHER if there is none. Notes no fault. */
AbacusHeader AbacusReadHeader(Text *text);

/* Reads what follows a header. `sink` is NULL for a step that is not wanted. */
typedef bool (*AbacusBodyReader)(Text *text, const AbacusHeader *header, Sink *sink);

/* Passes on the step that the sink asks for. */
bool AbacusReadSteps(const Source *source, bool sparse, AbacusBodyReader body, Sink *sink);
