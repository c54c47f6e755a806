/* Wannier90's _wsvec.dat, which spreads each hopping of a model evenly over the nearest images of its far end. */
#pragma once

#include "io/read/reader.h"
#include "io/read/wannier/key_index.h"

typedef struct {
  size_t first, count; /* in `shifts` */
  int64_t used_at;     /* the model's line, or 0 */
} ImageList;

typedef struct {
  const char *path; /* NULL: hoppings pass unchanged */
  int64_t orbitals, used;
  KeyIndex index; /* of `lists`, by lattice vector and pair of orbitals */
  ImageList *lists;
  CellKey *shifts;
  size_t list_capacity, shift_capacity, shift_count;
} Wsvec;

bool IsWsvec(const Source *source);

/* Reads the file that the sink's request names, if any. Call WsvecFree whether or not this succeeds. */
bool WsvecRead(Wsvec *wsvec, const Source *model, int64_t orbitals, Sink *sink);
void WsvecFree(Wsvec *wsvec);

/* Passes the hopping's shares to the sink. */
bool WsvecAdd(Wsvec *wsvec, const Source *model, const FileEntry *hopping, Sink *sink);

/* For a model that omits no hopping: refuses a file that lists others. */
bool WsvecCheckAllUsed(const Wsvec *wsvec, const Source *model);
