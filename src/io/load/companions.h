/* The files that a program writes beside a Hamiltonian, known by their names. Only rank 0 calls these. */
#pragma once

#include "io/detect/format_table.h"

/* What the name says that the file holds. False if the format's program names no file so. */
bool CompanionPart(FPFormat format, const char *path, FilePart *part);

/* Looks beside a Hamiltonian, of either spin, for the overlap; or beside that of spin up for spin down. */
bool CompanionFind(FPFormat format, const char *path, FilePart wanted, char found[PATH_MAX]);

bool CompanionFindWsvec(const char *path, char found[PATH_MAX]);

/* Whether the Hamiltonian is the first of DFTB+'s four non-collinear components. */
bool CompanionsAreNoncollinear(FPFormat format, const char *path);
