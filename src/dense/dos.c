#include "dense/dos.h"

#include "dense/channels.h"

#include <cblas.h>

/* Of a density of states, relative to its own size. */
static const double ACCURACY = 1e-6;

static void Weigh(const void *context, double level, double *amplitude, double *distance)
{
  const DosRequest *request = context;
  double nearest = INFINITY, highest = -INFINITY;
  for (int j = 0; j < request->points; j++) {
    nearest = PetscMin(nearest, fabs(level - request->energy[j]));
    highest = PetscMax(highest, request->energy[j]);
  }
  *distance = nearest + request->broadening;
  *amplitude = level <= highest ? 1 : pow(request->broadening / *distance, 2);
}

static double Lorentzian(const DosRequest *request, int point, double level)
{
  const double x = (level - request->energy[point]) / request->broadening;
  return 1 / (M_PI * request->broadening * (1 + x * x));
}

/* A row's part of a level is Re(conj(c_i) (S c)_i). */
static PetscErrorCode AddRows(Eigensystem *system, const DosRequest *request, double weight)
{
  PetscFunctionBeginUser;
  DenseMatrix *vectors = &system->vectors, parts;
  const DenseGrid *grid = vectors->grid;
  const int rows = vectors->local_rows, columns = vectors->local_columns;
  PetscCall(EigensystemTransform(system, false, grid->n, vectors));
  PetscCall(DenseMatrixCreate(grid, grid->n, &parts));
  EigensystemMultiply(system, system->inverted ? &system->left : &system->right, vectors, &parts);
  for (size_t k = 0; k < (size_t)rows * columns; k++) {
    const double *c = vectors->values + k * grid->width, *product = parts.values + k * grid->width;
    parts.values[k] = c[0] * product[0] + (grid->width == 2 ? c[1] * product[1] : 0);
  }
  double *line, *sum;
  PetscCall(PetscMalloc2(columns, &line, rows, &sum));
  for (int point = 0; point < request->points; point++) {
    for (int j = 0; j < columns; j++) {
      const int a = DenseGlobalColumn(grid, j);
      line[j] = EigensystemNorm(system, a) * Lorentzian(request, point, system->level[a]);
    }
    cblas_dgemv(CblasColMajor, CblasNoTrans, rows, columns, system->inverted ? -weight : weight, parts.values, rows,
                line, 1, 0, sum, 1);
    for (int i = 0; i < rows; i++)
      PetscCall(MatSetValue(request->by_row, DenseGlobalRow(grid, i), point, sum[i], ADD_VALUES));
  }
  PetscCall(PetscFree2(line, sum));
  PetscCall(DenseMatrixDestroy(&parts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Sum(DenseChannels *channels, void *context, bool *accurate)
{
  PetscFunctionBeginUser;
  const DosRequest *request = context;
  const Pencil *local = channels->problem->local;
  const double spin = channels->problem->settings->spin;
  EigenErrors errors;
  PetscCall(DenseChannelsProbe(channels, Weigh, request, &errors));
  *accurate = errors.mixing <= ACCURACY;
  if (!*accurate) PetscFunctionReturn(PETSC_SUCCESS);

  /* Counted a little lower, so that a level on an energy is never below it. */
  const double resolution = fmax(1e-8 * request->broadening, 4 * errors.level);
  for (int j = 0; j < request->points; j++) {
    request->density[j] = request->states_below[j] = 0;
    for (int c = 0; c < local->channels; c++) {
      const double *level = channels->level + c * local->n;
      double density = 0, below = 0;
      for (int a = 0; a < local->n; a++) {
        density += Lorentzian(request, j, level[a]);
        below += level[a] < request->energy[j] - resolution;
      }
      request->density[j] += spin * local->weight[c] * density;
      request->states_below[j] += spin * local->weight[c] * below;
    }
  }
  if (!request->by_row) PetscFunctionReturn(PETSC_SUCCESS);
  for (int c = 0; c < local->channels; c++)
    if (DenseChannelsOwn(channels, c)) PetscCall(AddRows(&channels->system[c], request, spin * local->weight[c]));
  PetscCall(MatAssemblyBegin(request->by_row, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(request->by_row, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DenseDosCompute(const DenseProblem *problem, const DosRequest *request, bool *solved)
{
  PetscFunctionBeginUser;
  double highest = -INFINITY;
  for (int j = 0; j < request->points; j++) highest = fmax(highest, request->energy[j]);
  PetscCall(DenseChannelsRun(problem, highest + request->broadening, Sum, (void *)request, solved));
  PetscCall(JournalProgress(problem->journal, DENSE_STAGE, problem->local->channels, problem->local->channels));
  PetscFunctionReturn(PETSC_SUCCESS);
}
