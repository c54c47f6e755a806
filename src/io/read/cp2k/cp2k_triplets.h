/* One of CP2K's .csr files. Despite the name it holds triplets, as lines or as Fortran records, and no header. */
#pragma once

#include "io/read/reader.h"

typedef struct {
  int64_t n, entries; /* n is the largest index */
  bool has_upper, has_lower;
} Cp2kSurvey;

/* These note no fault. */
bool Cp2kHasLines(const Source *source);
bool Cp2kHasRecords(const Source *source);

/* A quick pass over the places of the request's slice, which adds to the survey. */
bool Cp2kSurveyFile(const Source *source, const FileRequest *request, Cp2kSurvey *survey);

/* Passes on the entries of the sink's slice as those of `cell`. With `mirror`, those off the diagonal come in pairs. */
bool Cp2kReadFile(const Source *source, int64_t n, CellKey cell, bool mirror, Sink *sink);
