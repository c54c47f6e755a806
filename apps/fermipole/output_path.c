#include "output_path.h"

#include <sys/stat.h>

static const struct {
  const char *name;
  FPOutputKind kind;
} kinds[] = {{"-density", FP_OUTPUT_DENSITY},
             {"-density_matrix", FP_OUTPUT_MATRIX},
             {"-energy_density_matrix", FP_OUTPUT_MATRIX},
             {"-write_hamiltonian", FP_OUTPUT_MATRIX},
             {"-ldos", FP_OUTPUT_TABLE},
             {"-json", FP_OUTPUT_JSON}};

/* Files that do not exist yet are the same if their folders and names are. */
static bool SameFile(const char *a, const char *b)
{
  const char *path[2] = {a, b}, *name[2];
  struct stat file[2], folder[2];
  bool exists[2];
  for (int i = 0; i < 2; i++) {
    char parent[PETSC_MAX_PATH_LEN];
    const char *slash = strrchr(path[i], '/');
    name[i] = slash ? slash + 1 : path[i];
    snprintf(parent, sizeof parent, "%.*s.", (int)(name[i] - path[i]), path[i]);
    exists[i] = stat(path[i], &file[i]) == 0;
    if (stat(parent, &folder[i])) return false;
  }
  if (exists[0] && exists[1])
    return S_ISREG(file[0].st_mode) && file[0].st_dev == file[1].st_dev && file[0].st_ino == file[1].st_ino;
  return folder[0].st_dev == folder[1].st_dev && folder[0].st_ino == folder[1].st_ino && strcmp(name[0], name[1]) == 0;
}

PetscErrorCode OutputCheckPath(const Command *command, const char *name, const char *path)
{
  PetscFunctionBeginUser;
  for (int t = 0; t < MOST_TABLES && command->tables[t]; t++) {
    for (const Option *option = command->tables[t]; option->name; option++) {
      const char *other = NULL;
      if (!option->value || strcmp(option->value, "FILE") != 0 || strcmp(option->name, name) == 0) continue;
      PetscCall(FPOptionsGetText(WORLD, option->name, &other, NULL));
      int same = other && SameFile(path, other);
      PetscCallMPI(MPI_Bcast(&same, 1, MPI_INT, 0, WORLD));
      Require(!same, "%s and %s both name %s, and one would overwrite the other: choose another name", name,
              option->name, path);
    }
  }
  PetscCall(FPOutputCheck(WORLD, path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OutputGetPath(const Command *command, const char *name, const char **path)
{
  PetscFunctionBeginUser;
  *path = NULL;
  PetscCall(FPOptionsGetText(WORLD, name, path, NULL));
  if (!*path) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(OutputCheckPath(command, name, *path));
  for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
    if (strcmp(name, kinds[i].name) == 0) PetscCall(FPOutputCheckExtension(WORLD, *path, kinds[i].kind));
  PetscFunctionReturn(PETSC_SUCCESS);
}
