/* FPSystemLoad: which files make a system, and what is assumed where they are silent. */
#include "core/c_locale.h"
#include "core/collective.h"
#include "core/memory.h"
#include "io/load/companions.h"
#include "io/load/system_settings.h"

#include <fermipole/system.h>
#include <inttypes.h>

static const char *const part_names[] = {"the Hamiltonian", "spin down", "the overlap"};
static const char *const part_options[] = {"-hamiltonian", "-hamiltonian_down", "-overlap"};

typedef struct {
  MPI_Comm comm;
  int rank;
  SystemSettings settings;
  MatrixFile main, other; /* the Hamiltonian's file, and one more at a time */
  FileFacts facts;        /* the Hamiltonian's */
  FPSystem *system;
  FILE *notes;
} SystemLoader;

static bool IsNone(const char *path)
{
  return path && strcmp(path, "none") == 0;
}

/* What the header or else the name says that the file holds; -1 if neither does. */
static int StatedPart(const MatrixFile *file)
{
  FilePart named;
  const bool has_name = CompanionPart(file->format, file->source.path, &named);
  if (strcmp(file->facts.label, "S") == 0 || (has_name && named == FILE_OVERLAP)) return FILE_OVERLAP;
  if (file->facts.spins) return file->facts.spin == 2 ? FILE_DOWN : FILE_HAMILTONIAN;
  return has_name ? (int)named : file->facts.label[0] ? FILE_HAMILTONIAN : -1;
}

static PetscErrorCode CheckRole(const MatrixFile *file, FilePart part)
{
  PetscFunctionBeginUser;
  const char *path = file->source.path, *label = file->facts.label;
  const int stated = StatedPart(file);
  PetscCheck(!*label || strcmp(label, "H") == 0 || strcmp(label, "S") == 0, file->comm, FP_ERR_INPUT,
             "%s: holds ABACUS's matrix %s, not %s. Give the file of %s(R)", path, label, part_names[part],
             part == FILE_OVERLAP ? "S" : "H");
  PetscCheck(stated < 0 || (stated == FILE_OVERLAP) == (part == FILE_OVERLAP), file->comm, FP_ERR_INPUT,
             "%s: by its %s it holds %s, but it is given as %s. Check that -hamiltonian and -overlap are not swapped",
             path, *label ? "header" : "name", part_names[stated == FILE_OVERLAP ? FILE_OVERLAP : FILE_HAMILTONIAN],
             part_options[part]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A choice that no file takes up is a mistake. */
static PetscErrorCode CheckChoices(const MatrixFile *file, const FileRequest *request)
{
  PetscFunctionBeginUser;
  const bool has_wsvec = file->format == FP_FORMAT_WANNIER90 || file->format == FP_FORMAT_WANNIER90_TB;
  const char *unused = request->wsvec && !IsNone(request->wsvec) && !has_wsvec ? "-wsvec" : NULL;
  if (request->cp2k_log && file->format != FP_FORMAT_CP2K_CELLS) unused = "-cp2k_log";
  if (request->k_point && !file->facts.k_points) unused = "-k_point";
  if (request->step && !file->facts.steps) unused = "-step";
  if (request->part == FILE_DOWN && !file->facts.has_down) unused = "-part down";
  PetscCheck(!unused, file->comm, FP_ERR_INPUT, "%s does not apply to %s, which is in the format %s: leave it out",
             unused, file->source.path, FormatDescribe(file->format)->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckAgreement(const SystemLoader *loader, FilePart part, Mat matrix)
{
  PetscFunctionBeginUser;
  const char *path = loader->other.source.path, *main_path = loader->main.source.path;
  const int64_t steps = loader->other.facts.steps, main_steps = loader->facts.steps;
  PetscInt rows, main_rows;
  PetscCall(MatGetSize(matrix, &rows, NULL));
  PetscCall(MatGetSize(loader->system->H[0], &main_rows, NULL));
  PetscCheck(rows == main_rows, loader->comm, FP_ERR_INPUT,
             "%s %s has %" PetscInt_FMT " rows and the Hamiltonian %s has %" PetscInt_FMT ": their sizes must be equal",
             part_names[part], path, rows, main_path, main_rows);
  PetscCheck(!steps || !main_steps || steps == main_steps, loader->comm, FP_ERR_INPUT,
             "%s has %" PRId64 " ionic steps and %s has %" PRId64 ": choose one that both have with -step", path, steps,
             main_path, main_steps);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads spin down or the overlap: from the file that is named, else from the Hamiltonian's, else from one beside it. */
static PetscErrorCode ReadPart(SystemLoader *loader, FilePart part, const char *named, bool look_beside, Mat *matrix)
{
  PetscFunctionBeginUser;
  LoadChoices choices = loader->settings.choices;
  char beside[PATH_MAX] = "";
  choices.request.part = part;
  if (IsNone(named)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!named && (part == FILE_DOWN ? loader->facts.has_down : loader->facts.has_overlap)) {
    PetscCall(MatrixFileRead(&loader->main, &choices, matrix));
    fprintf(loader->notes, "%s is from the same file\n", part_names[part]);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (!named && look_beside && loader->rank == 0 &&
      !CompanionFind(loader->main.format, loader->main.source.path, part, beside))
    *beside = '\0';
  PetscCall(BroadcastBytes(loader->comm, 0, beside, sizeof beside));
  if (!named && !*beside) PetscFunctionReturn(PETSC_SUCCESS);

  MatrixFile *file = &loader->other;
  if (part == FILE_DOWN && !IsNone(choices.request.wsvec)) choices.request.wsvec = NULL; /* each spin has its own */
  MatrixFileClose(file);
  PetscCall(MatrixFileOpen(loader->comm, named ? named : beside, file));
  PetscCall(MatrixFileRead(file, &choices, matrix));
  PetscCall(CheckRole(file, part));
  PetscCall(CheckAgreement(loader, part, *matrix));
  fprintf(loader->notes, "%s is %s", part_names[part], file->source.path);
  if (!named) fprintf(loader->notes, ", found beside it (%s none ignores it)", part_options[part]);
  fprintf(loader->notes, "\n%s", file->facts.notes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void DecideSpin(SystemLoader *loader)
{
  FPSystem *system = loader->system;
  const FileFacts *facts = &loader->facts;
  const bool one_of_two =
      facts->has_down || facts->spins == 2 || StatedPart(&loader->main) == FILE_DOWN ||
      (IsNone(loader->settings.down) && (FormatDescribe(system->format)->traits & FORMAT_NEEDS_OVERLAP));
  system->channels = system->H[1] ? 2 : 1;
  system->electrons_per_level = system->H[1] || facts->spinors || one_of_two ? 1 : 2;
  if (system->H[1])
    fprintf(loader->notes, "spins up and down share one mu, with 1 electron a level\n");
  else if (facts->spinors)
    fprintf(loader->notes, "spinors, up and down in turn, so 1 electron a level by default\n");
  else if (one_of_two)
    fprintf(loader->notes, "one spin channel alone, so 1 electron a level by default\n");
  else if (facts->spin_unknown)
    fprintf(loader->notes, "the file does not tell its spin: 2 electrons a level by default (-spin 1 for spinors)\n");
}

static PetscErrorCode ReadMain(SystemLoader *loader, const char *path)
{
  PetscFunctionBeginUser;
  static const char *const unit_names[] = {"hartree", "rydberg", "eV"};
  FPSystem *system = loader->system;
  const PetscInt *extent = loader->settings.extent;
  const PetscInt *supercell = loader->settings.choices.supercell;
  PetscInt rows;
  PetscCall(MatrixFileOpen(loader->comm, path, &loader->main));
  PetscCall(MatrixFileRead(&loader->main, &loader->settings.choices, &system->H[0]));
  PetscCall(CheckChoices(&loader->main, &loader->settings.choices.request));
  PetscCall(MatGetSize(system->H[0], &rows, NULL));
  const FileFormat *format = FormatDescribe(loader->main.format);
  const PetscInt cells = extent[0] * extent[1] * extent[2];
  loader->facts = loader->main.facts;
  system->format = format->format;
  system->format_name = format->name;
  system->has_units = format->traits & FORMAT_HAS_UNITS ? PETSC_TRUE : PETSC_FALSE;
  /* Of WannierTools' files, only those that OpenMX exports come with an overlap. */
  const char *overlap = loader->settings.overlap;
  const bool from_openmx =
      format->format == FP_FORMAT_WANNIERTOOLS && (loader->facts.in_hartree || (overlap && !IsNone(overlap)));
  system->units = from_openmx ? FP_UNITS_HARTREE : format->units;
  system->electrons = loader->facts.electrons ? loader->facts.electrons * cells : NAN;

  fprintf(loader->notes, "%s is %s", path, format->name);
  if (system->has_units) fprintf(loader->notes, ", in %s", unit_names[system->units]);
  if (from_openmx) fprintf(loader->notes, " as from OpenMX (if not, give -units ev)");
  if (format->traits & FORMAT_PERIODIC && supercell)
    fprintf(loader->notes,
            ": %" PetscInt_FMT "x%" PetscInt_FMT "x%" PetscInt_FMT " cells of %" PetscInt_FMT " orbitals", extent[0],
            extent[1], extent[2], rows / cells);
  else if (format->traits & FORMAT_PERIODIC)
    fprintf(loader->notes, ": one cell, at the Gamma point");
  if (loader->facts.electrons) fprintf(loader->notes, ", which had %.10g electrons", system->electrons);
  fprintf(loader->notes, "\n%s", loader->facts.notes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Load(SystemLoader *loader, const char *const pairs[])
{
  PetscFunctionBeginUser;
  const SystemSettings *settings = &loader->settings;
  FPSystem *system = loader->system;
  Fault fault = {0};
  PetscCallMPI(MPI_Comm_rank(loader->comm, &loader->rank));
  PetscCall(SystemSettingsParse(loader->comm, pairs, &loader->settings));
  PetscCall(ReadMain(loader, settings->matrix ? settings->matrix : settings->hamiltonian));
  system->channels = 1;
  system->electrons_per_level = loader->facts.spinors || loader->facts.has_down || loader->facts.spins == 2 ? 1 : 2;
  if (settings->matrix && loader->facts.has_overlap && settings->choices.request.part == FILE_HAMILTONIAN)
    fprintf(loader->notes, loader->facts.has_down ? "took spin up (-part down or -part overlap gives the others)\n"
                                                  : "took the Hamiltonian (-part overlap gives S)\n");
  if (settings->matrix) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(CheckRole(&loader->main, FILE_HAMILTONIAN));
  if (loader->rank == 0 && !settings->down && CompanionsAreNoncollinear(system->format, settings->hamiltonian))
    FaultSet(&fault, FP_ERR_INPUT,
             "%s: the files beside it hold the four components of non-collinear spin, which are not combined. Build "
             "the spinor matrix, and give it with -spin 1",
             settings->hamiltonian);
  PetscCall(FaultRaise(loader->comm, &fault));
  PetscCall(
      ReadPart(loader, FILE_DOWN, settings->down, !loader->facts.spinors && loader->facts.spins != 1, &system->H[1]));
  PetscCall(ReadPart(loader, FILE_OVERLAP, settings->overlap, true, &system->S));
  if (!system->S && FormatDescribe(system->format)->traits & FORMAT_NEEDS_OVERLAP)
    fprintf(
        loader->notes,
        "there is no overlap: took the identity, though this program's basis is not orthogonal (-overlap names S)\n");
  DecideSpin(loader);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSystemLoad(MPI_Comm comm, const char *const settings[], FPSystem **system)
{
  PetscFunctionBeginUser;
  PetscCheck(settings && system, comm, FP_ERR_INPUT, "Reading a system needs its settings and a place for it");
  char *notes = NULL;
  size_t length;
  Fault fault = {0};
  SystemLoader loader = {
      .comm = comm, .system = *system = calloc(1, sizeof **system), .notes = open_memstream(&notes, &length)};
  if (!loader.system || !loader.notes) FaultSet(&fault, FP_ERR_MEMORY, "Out of memory before reading a system");
  PetscErrorCode status = FaultRaise(comm, &fault);
  const locale_t locale = LocaleUseC();
  if (!status) status = Load(&loader, settings);
  LocaleRestore(locale);
  MatrixFileClose(&loader.main);
  MatrixFileClose(&loader.other);
  MemoryRelease(); /* only now, since each matrix reuses the space in which the last was sorted */
  if (loader.notes) fclose(loader.notes);
  if (*system)
    (*system)->notes = notes;
  else
    free(notes);
  if (status) PetscCall(FPSystemDestroy(system));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSystemDestroy(FPSystem **system)
{
  PetscFunctionBeginUser;
  if (!system || !*system) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatDestroy(&(*system)->H[0]));
  PetscCall(MatDestroy(&(*system)->H[1]));
  PetscCall(MatDestroy(&(*system)->S));
  free((void *)(*system)->notes);
  free(*system);
  *system = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}
