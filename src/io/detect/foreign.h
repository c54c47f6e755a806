/* Names what a file is, when it is no matrix that can be read. Each function returns false after noting a fault. */
#pragma once

#include "io/stream/source.h"

/* Refuses archives and other files that a mark gives away. */
bool CheckNotForeign(const Source *source);

/* Refuses a plain square table of numbers. */
bool CheckNotTable(const Source *source);

/* For a file that no format took: refuses it, as a table or as another file of a known program if it is one. */
bool FailAsUnknown(const Source *source);
