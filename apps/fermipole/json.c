#include "json.h"

#include <math.h>

json_t *JsonObject(const JsonField fields[])
{
  json_t *object = json_object();
  for (; fields->key; fields++) json_object_set_new(object, fields->key, fields->value);
  return object;
}

json_t *JsonReal(double value)
{
  return isfinite(value) ? json_real(value) : json_null();
}

json_t *JsonReals(const double *values, PetscInt count)
{
  json_t *array = json_array();
  for (PetscInt i = 0; i < count; i++) json_array_append_new(array, JsonReal(values[i]));
  return array;
}

json_t *JsonText(const char *text)
{
  if (!text) return json_null();
  json_t *string = json_string(text);
  if (string) return string;
  unsigned char *encoded = malloc(2 * strlen(text)), *end = encoded;
  if (!encoded) return NULL;
  for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
    if (*c >= 0x80) *end++ = 0xc0 | *c >> 6;
    *end++ = *c >= 0x80 ? 0x80 | (*c & 0x3f) : *c;
  }
  string = json_stringn((const char *)encoded, end - encoded);
  free(encoded);
  return string;
}

PetscErrorCode JsonSave(json_t *object, const char *path)
{
  PetscFunctionBeginUser;
  const char *version;
  char *text;
  PetscCall(FPGetVersion(&version));
  json_object_set_new(object, "version", json_string(version));
  const size_t length = json_dumpb(object, NULL, 0, JSON_INDENT(1));
  PetscCheck(length, PETSC_COMM_SELF, FP_ERR_MEMORY, "there is not enough memory to write %s", path);
  PetscCall(PetscCalloc1(length + 2, &text));
  text[json_dumpb(object, text, length, JSON_INDENT(1))] = '\n';
  json_decref(object);
  PetscCall(FPTextSave(WORLD, path, text));
  PetscCall(PetscFree(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}
