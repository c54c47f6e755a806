#include "spin_files.h"

#include <strings.h>

/* Puts _up or _down before the extension. False for a device, beside which no file belongs. */
static bool NameChannel(const char *path, PetscInt channel, char name[PETSC_MAX_PATH_LEN])
{
  const char *slash = strrchr(path, '/'), *base = slash ? slash + 1 : path, *end = path + strlen(path), *dot = end;
  const char *last = end - base > 3 && strcasecmp(end - 3, ".gz") == 0 ? end - 3 : end;
  for (const char *next = base + 1; next <= last; next++)
    if (*next == '.' && (next < last || dot == end)) dot = next;
  snprintf(name, PETSC_MAX_PATH_LEN, "%.*s_%s%s", (int)(dot - path), path, channel ? "down" : "up", dot);
  return strncmp(path, "/dev/", 5) != 0 || strncmp(path, "/dev/shm/", 9) == 0;
}

PetscErrorCode SpinFilesCheck(const Command *command, const Input *input)
{
  PetscFunctionBeginUser;
  static const struct {
    const char *name;
    PetscInt first_channel;
  } outputs[] = {{"-density", 0}, {"-density_matrix", 0}, {"-energy_density_matrix", 0}, {"-write_hamiltonian", 1}};
  for (size_t i = 0; input->H_down && i < sizeof outputs / sizeof *outputs; i++) {
    const char *path = NULL;
    char name[PETSC_MAX_PATH_LEN];
    PetscCall(FPOptionsGetText(WORLD, outputs[i].name, &path, NULL));
    for (PetscInt channel = outputs[i].first_channel; path && channel < 2 && NameChannel(path, channel, name);
         channel++)
      PetscCall(OutputCheckPath(command, outputs[i].name, name));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SaveDensity(const Input *input, FPSolver solver, const char *path)
{
  PetscFunctionBeginUser;
  Vec density[2], sum;
  char name[PETSC_MAX_PATH_LEN];
  PetscCall(FPSolverGetDensity(solver, 0, &density[0]));
  if (!input->H_down)
    PetscFunctionReturn(FPDensitySave(density[0], path, input->lattice_text ? &input->lattice : NULL));
  PetscCall(FPSolverGetDensity(solver, 1, &density[1]));
  PetscCall(VecDuplicate(density[0], &sum));
  PetscCall(VecWAXPY(sum, 1, density[0], density[1]));
  const PetscErrorCode status = FPDensitySave(sum, path, NULL);
  PetscCall(VecDestroy(&sum));
  PetscCall(status);
  for (PetscInt channel = 0; channel < 2 && NameChannel(path, channel, name); channel++)
    PetscCall(FPDensitySave(density[channel], name, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SaveResultMatrix(const Input *input, FPSolver solver, MatrixGetter Get, const char *path)
{
  PetscFunctionBeginUser;
  Mat matrix[2], sum;
  char name[PETSC_MAX_PATH_LEN];
  PetscCall(Get(solver, 0, &matrix[0]));
  if (!input->H_down) PetscFunctionReturn(FPMatrixSave(matrix[0], path, FP_FORMAT_AUTO));
  PetscCall(Get(solver, 1, &matrix[1]));
  PetscCall(MatDuplicate(matrix[0], MAT_COPY_VALUES, &sum));
  PetscCall(MatAXPY(sum, 1, matrix[1], SUBSET_NONZERO_PATTERN));
  const PetscErrorCode status = FPMatrixSave(sum, path, FP_FORMAT_AUTO);
  PetscCall(MatDestroy(&sum));
  PetscCall(status);
  for (PetscInt channel = 0; channel < 2 && NameChannel(path, channel, name); channel++)
    PetscCall(FPMatrixSave(matrix[channel], name, FP_FORMAT_AUTO));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SaveHamiltonian(const Input *input, const char *path)
{
  PetscFunctionBeginUser;
  char name[PETSC_MAX_PATH_LEN];
  PetscCall(FPMatrixSave(input->H, path, FP_FORMAT_AUTO));
  if (input->H_down && NameChannel(path, 1, name)) PetscCall(FPMatrixSave(input->H_down, name, FP_FORMAT_AUTO));
  PetscFunctionReturn(PETSC_SUCCESS);
}
