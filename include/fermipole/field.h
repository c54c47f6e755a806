/* One named value of a solve's report, for callers that pass the report on without knowing its members. */
#pragma once

typedef enum { FP_FIELD_INTEGER, FP_FIELD_REAL, FP_FIELD_BOOLEAN, FP_FIELD_TEXT } FPFieldKind;

/* The names are the keys of the program's JSON output. The texts last until the next solve. */
typedef struct {
  const char *name;
  const char *group; /* the key of the object that holds it, such as "seconds", or NULL */
  FPFieldKind kind;
  double number;    /* unless it is a text; may be infinite or NaN */
  const char *text; /* may be NULL */
} FPField;
