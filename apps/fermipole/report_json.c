#include "report_json.h"

#include "json.h"

static json_t *FieldValue(const FPField *field)
{
  switch (field->kind) {
  case FP_FIELD_INTEGER:
    return json_integer((json_int_t)field->number);
  case FP_FIELD_BOOLEAN:
    return json_boolean(field->number != 0);
  case FP_FIELD_TEXT:
    return JsonText(field->text);
  default:
    return JsonReal(field->number);
  }
}

static void AddField(json_t *object, const FPField *field)
{
  if (field->group && !json_object_get(object, field->group)) json_object_set_new(object, field->group, json_object());
  json_object_set_new(field->group ? json_object_get(object, field->group) : object, field->name, FieldValue(field));
}

PetscErrorCode ReportSaveJson(const FPReport *report, const Input *input, const Seconds *seconds, double peak_mb,
                              const char *path)
{
  PetscFunctionBeginUser;
  const JsonField sources[] = {{"lattice", JsonText(input->lattice_text)},
                               {"hamiltonian", JsonText(input->hamiltonian)},
                               {"overlap", JsonText(input->overlap)},
                               {NULL, NULL}};
  const FPField own[] = {{"total", "seconds", FP_FIELD_REAL, seconds->total, NULL},
                         {"input", "seconds", FP_FIELD_REAL, seconds->input, NULL},
                         {"output", "seconds", FP_FIELD_REAL, seconds->output, NULL},
                         {"peak_rss_mb", NULL, FP_FIELD_REAL, peak_mb, NULL}};
  json_t *object = JsonObject(sources);
  for (PetscInt index = 0;; index++) {
    FPField field;
    PetscCall(FPReportGetField(report, index, &field));
    if (!field.name) break;
    AddField(object, &field);
  }
  for (size_t i = 0; i < sizeof own / sizeof *own; i++) AddField(object, &own[i]);
  PetscCall(JsonSave(object, path));
  PetscFunctionReturn(PETSC_SUCCESS);
}
