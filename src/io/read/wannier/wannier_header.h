/* What the files of Wannier90 and WannierTools share: a comment, a few counts, and lines of hoppings. */
#pragma once

#include "io/read/reader.h"
#include "io/stream/text.h"

typedef enum { WANNIER_OTHER, WANNIER_HR, WANNIER_TB, WANNIER_SPARSE, WANNIER_POSITIONS } WannierForm;

typedef struct {
  WannierForm form;
  int64_t orbitals, vectors, hoppings; /* the last only in the sparse form, where `vectors` is 0 if not given */
  bool from_openmx;
} WannierHeader;

/* Tells the forms apart by their first lines. Notes no fault. */
WannierForm WannierFindForm(const Source *source);

/* Reads up to the degeneracies, or in the sparse form up to the hoppings, and tells the sink the size. */
bool WannierReadHeader(Text *text, WannierForm form, WannierHeader *header, Sink *sink);

/* Returns an array to free, or NULL after a fault. Surplus degeneracies are passed over, as Fortran does. */
int64_t *WannierReadDegeneracies(Text *text, int64_t vectors);

/* Reads the line "R1 R2 R3 m n Re Im". */
bool WannierReadHopping(Text *text, int64_t orbitals, FileEntry *hopping);
