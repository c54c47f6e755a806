#include "io/load/system_settings.h"

#include "core/extents.h"
#include "io/stream/number.h"

static PetscErrorCode ParseOrdinal(MPI_Comm comm, const char *name, const char *text, int64_t *value)
{
  PetscFunctionBeginUser;
  const char *end = text ? ScanInteger(text, value) : NULL;
  PetscCheck(!text || (end && !*end && *value >= 1), comm, FP_ERR_INPUT, "-%s %s is not a whole number from 1", name,
             text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParsePart(MPI_Comm comm, const char *text, FilePart *part)
{
  PetscFunctionBeginUser;
  static const char *const names[] = {"hamiltonian", "down", "overlap"};
  for (*part = FILE_HAMILTONIAN; text && strcmp(text, names[*part]) != 0; ++*part)
    PetscCheck(*part < FILE_OVERLAP, comm, FP_ERR_INPUT,
               "-part %s is not known: choose one of hamiltonian, down, overlap", text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemSettingsParse(MPI_Comm comm, const char *const pairs[], SystemSettings *settings)
{
  PetscFunctionBeginUser;
  FileRequest *request = &settings->choices.request;
  const char *supercell = NULL, *k_point = NULL, *step = NULL, *part = NULL;
  const struct {
    const char *name, **value;
  } known[] = {{"hamiltonian", &settings->hamiltonian},
               {"hamiltonian_down", &settings->down},
               {"overlap", &settings->overlap},
               {"matrix", &settings->matrix},
               {"wsvec", &request->wsvec},
               {"cp2k_log", &request->cp2k_log},
               {"supercell", &supercell},
               {"k_point", &k_point},
               {"step", &step},
               {"part", &part},
               {NULL, NULL}};
  *settings = (SystemSettings){0};
  for (; *pairs; pairs += 2) {
    int i = 0;
    while (known[i].name && strcmp(known[i].name, pairs[0]) != 0) i++;
    PetscCheck(known[i].name, comm, FP_ERR_INPUT,
               "\"%s\" is no setting for reading files: choose from hamiltonian, hamiltonian_down, overlap, supercell, "
               "wsvec, cp2k_log, k_point, step, matrix and part",
               pairs[0]);
    PetscCheck(!pairs[1] || *pairs[1], comm, FP_ERR_INPUT, "-%s needs a value after it", pairs[0]);
    if (pairs[1]) *known[i].value = pairs[1];
  }
  PetscCheck(settings->matrix ? !settings->hamiltonian && !settings->down && !settings->overlap
                              : settings->hamiltonian && !part,
             comm, FP_ERR_INPUT,
             "Give either \"hamiltonian\", perhaps with \"overlap\" and \"hamiltonian_down\", or \"matrix\", perhaps "
             "with \"part\"");
  PetscInt axes;
  PetscCall(ExtentsParse(comm, "-supercell", supercell, settings->extent, &axes));
  PetscCall(ParseOrdinal(comm, "k_point", k_point, &request->k_point));
  PetscCall(ParseOrdinal(comm, "step", step, &request->step));
  PetscCall(ParsePart(comm, part, &request->part));
  settings->choices.supercell = axes ? settings->extent : NULL;
  settings->choices.hermitian = !settings->matrix;
  PetscFunctionReturn(PETSC_SUCCESS);
}
