/* What all matrix readers share. A reader hands entries to a sink as it meets them. It returns false after noting a
 * fault in its source, or when the sink tells it to stop. */
#pragma once

#include "io/stream/source.h"
#include "model/hoppings.h"

#include <limits.h>

typedef struct {
  int64_t row, column; /* from 0, and within the matrix */
  double complex value;
  int64_t line;  /* 0 in a binary file */
  bool mirrored; /* implied by the file's symmetry */
  CellKey cell;  /* of the column, in a periodic format */
} FileEntry;

typedef enum { FILE_HAMILTONIAN, FILE_DOWN, FILE_OVERLAP } FilePart;

typedef struct {
  FilePart part;         /* of a file that holds several matrices */
  int64_t k_point, step; /* from 1, or 0 if not chosen; then a reader passes on the first step, and counts the rest */
  const char *wsvec;     /* NULL: none */
  const char *cp2k_log;  /* NULL: look for it */
  int slice, slices;     /* a format that can be sliced reads just this share of its entries; slices is 0 for all */
} FileRequest;

/* What a reader finds out beside the entries. It starts as zeros. */
typedef struct {
  bool repeats_add;       /* otherwise an entry that is given twice is a mistake */
  bool maybe_triangle;    /* the format does not mark a file that stores one triangle */
  bool size_from_entries; /* so a file that is cut short looks like a smaller matrix */
  bool gamma_only;        /* a periodic format that has lost its lattice vectors */
  bool has_overlap, has_down, spinors, spin_unknown, in_hartree;
  int spins, spin;         /* the channels that the header counts, and which this is from 1; 0 if it does not say */
  char label[16];          /* the header's name for the matrix, such as "H" or "S" */
  int64_t steps, k_points; /* 0 in a format without them */
  int64_t unread;          /* over all slices, this adds up to the entries that are promised but missing */
  double electrons;        /* in one cell, or 0 */
  char notes[2 * PATH_MAX];
} FileFacts;

typedef struct Sink Sink;
struct Sink {
  /* Called once, first, after the header has been checked against the file's size. `entries` estimates those of the
   * whole file, or is 0. A slice that cannot know n passes a lower bound. */
  bool (*begin)(Sink *sink, int64_t n, double entries);
  bool (*add)(Sink *sink, const FileEntry *entry);
  FileRequest request;
  FileFacts facts;
};

/* Adds a line that tells the user what was read or assumed. */
void FactsNote(FileFacts *facts, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Passes on the entry, and its Hermitian partner. */
bool SinkAddPair(Sink *sink, const FileEntry *entry);

/* What every header must satisfy. */
bool CheckShape(const Source *source, int64_t line, int64_t rows, int64_t columns, int64_t entries);

bool FailAtIndex(const Source *source, int64_t line, int64_t index, int64_t first, int64_t n);
bool FailAsNotFinite(const Source *source, const FileEntry *entry);

/* Refuses an index outside first..first + n - 1. */
static inline bool CheckIndex(const Source *source, int64_t line, int64_t index, int64_t first, int64_t n)
{
  return (index >= first && index - first < n) || FailAtIndex(source, line, index, first, n);
}

static inline bool CheckFinite(const Source *source, const FileEntry *entry)
{
  return (isfinite(creal(entry->value)) && isfinite(cimag(entry->value))) || FailAsNotFinite(source, entry);
}

/* Refuses a lattice vector that is too long for a key. */
bool CheckCell(const Source *source, int64_t line, const int64_t vector[3], CellKey *key);

/* Unlike real + imaginary * I, this leaves an infinite part where it is, and costs nothing. */
static inline double complex ComplexOf(double real, double imaginary)
{
  return (union {
           double parts[2];
           double complex value;
         }){{real, imaginary}}
      .value;
}

/* Whether the text has the phrase, which is in lower case, in any letter case and with any spaces between its words. */
bool TextHasPhrase(const char *text, const char *phrase);
