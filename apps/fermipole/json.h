/* Results for scripts. */
#pragma once

#include "command.h"

#include <jansson.h>

typedef struct {
  const char *key;
  json_t *value;
} JsonField;

/* Takes over the values. The fields end with one that has no key. */
json_t *JsonObject(const JsonField fields[]);

/* null for a number that is not finite. */
json_t *JsonReal(double value);
json_t *JsonReals(const double *values, PetscInt count);

/* null for NULL. Bytes that are not UTF-8 are read as Latin-1, so that any file name stays text. */
json_t *JsonText(const char *text);

/* Adds the version to rank 0's object, writes it and releases it. Collective. */
PetscErrorCode JsonSave(json_t *object, const char *path);
