#include "dense/channels.h"

#include "exact/at_mu/spectrum.h"

#include <float.h>
#include <math.h>

/* Inverting pays once the highest level is this many times as far from the lowest as those that are used. */
static const double LEAST_RANGE = 10;

Eigensystem *DenseChannelsOwn(const DenseChannels *channels, int channel)
{
  return channel % channels->grid.shape.groups == channels->grid.group ? &channels->system[channel] : NULL;
}

static PetscErrorCode Connect(DenseChannels *channels, int channel)
{
  PetscFunctionBeginUser;
  const Pencil *local = channels->problem->local;
  const DenseGrid *grid = &channels->grid;
  const DenseShape shape = grid->shape;
  const int group = channel % shape.groups;
  if (channels->rows && channels->rows_group == group) PetscFunctionReturn(PETSC_SUCCESS);
  PetscSFNode *place, *of_column;
  PetscCall(PetscMalloc1(local->n, &of_column));
  for (int32_t j = 0; j < local->n; j++) {
    const int process = j / DENSE_BLOCK % shape.columns;
    of_column[j] = (PetscSFNode){process, DenseLocalCount(j, process, shape.columns)};
  }
  PetscCall(PetscMalloc1(PencilEntries(local), &place));
  for (int32_t i = 0; i < local->rows; i++) {
    const int process = (local->first + i) / DENSE_BLOCK % shape.rows;
    const int row = DenseLocalCount(local->first + i, process, shape.rows);
    const int rows = DenseLocalCount(local->n, process, shape.rows);
    for (int64_t k = local->row_start[i]; k < local->row_start[i + 1]; k++) {
      const PetscSFNode column = of_column[local->column[k]];
      place[k] = (PetscSFNode){group * shape.stride + process * shape.columns + column.rank, column.index * rows + row};
    }
  }
  PetscCall(PetscFree(of_column));
  const PetscInt held = group != grid->group ? 0
                                             : DenseLocalCount(local->n, grid->row, shape.rows) *
                                                   DenseLocalCount(local->n, grid->column, shape.columns);
  PetscCall(PetscSFDestroy(&channels->rows));
  PetscCall(PetscSFCreate(channels->comm, &channels->rows));
  PetscCall(PetscSFSetGraph(channels->rows, held, (PetscInt)PencilEntries(local), NULL, PETSC_OWN_POINTER, place,
                            PETSC_OWN_POINTER));
  channels->rows_group = group;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsAlone(const DenseChannels *channels)
{
  return channels->grid.shape.groups * channels->grid.shape.stride == 1;
}

/* A single rank needs no map of the entries, which would take more memory than they do. It walks down the columns,
 * which are the conjugates of the rows. */
static void CopyAlone(const Pencil *local, bool spreading, double *values, const DenseMatrix *matrix)
{
  for (int32_t i = 0; i < local->rows; i++) {
    for (int64_t k = local->row_start[i]; k < local->row_start[i + 1]; k++) {
      double *sparse = values + k * local->width, *dense = DenseAt(matrix, local->column[k], i);
      double *to = spreading ? dense : sparse, *from = spreading ? sparse : dense;
      to[0] = from[0];
      if (local->width == 2) to[1] = -from[1];
    }
  }
}

/* Creates the matrix on the channel's group. */
static PetscErrorCode Spread(DenseChannels *channels, int channel, double *values, DenseMatrix *matrix)
{
  PetscFunctionBeginUser;
  const Pencil *local = channels->problem->local;
  const MPI_Datatype type = local->width == 1 ? MPIU_REAL : MPIU_COMPLEX;
  values += PencilChannelStart(local, channel);
  if (DenseChannelsOwn(channels, channel)) PetscCall(DenseMatrixCreate(&channels->grid, local->n, matrix));
  if (IsAlone(channels)) {
    CopyAlone(local, true, values, matrix);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(Connect(channels, channel));
  PetscCall(PetscSFReduceBegin(channels->rows, type, values, matrix->values, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(channels->rows, type, values, matrix->values, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DenseChannelsCollect(DenseChannels *channels, int channel, const DenseMatrix *matrix, double *values)
{
  PetscFunctionBeginUser;
  const Pencil *local = channels->problem->local;
  const MPI_Datatype type = local->width == 1 ? MPIU_REAL : MPIU_COMPLEX;
  values += PencilChannelStart(local, channel);
  if (IsAlone(channels)) {
    CopyAlone(local, false, values, matrix);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(Connect(channels, channel));
  PetscCall(PetscSFBcastBegin(channels->rows, type, matrix->values, values, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(channels->rows, type, matrix->values, values, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Judges by the diagonal H_ii / S_ii, and by the couplings of the row where it is lowest. */
static PetscErrorCode Survey(const DenseChannels *channels, double highest_used, LowLevels *low, double *highest)
{
  PetscFunctionBeginUser;
  const Pencil *local = channels->problem->local;
  const Settings *settings = channels->problem->settings;
  const int count = local->n * local->channels;
  double *centre, radius = 0;
  PetscCall(PetscCalloc1(count, &centre));
  double *mine = centre + local->first * local->channels;
  for (int32_t i = 0; i < local->rows; i++) {
    const int64_t k = PencilFind(local, i, local->first + i);
    for (int c = 0; c < local->channels; c++)
      mine[i * local->channels + c] = creal(PencilH(local, c, k)) / creal(PencilS(local, c, i, k));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, centre, count, MPI_DOUBLE, MPI_SUM, channels->comm));
  int lowest = 0;
  for (int k = 0; k < count; k++) lowest = centre[k] < centre[lowest] ? k : lowest;
  const int32_t row = lowest / local->channels - local->first, c = lowest % local->channels;
  for (int64_t k = 0; row >= 0 && row < local->rows && k < local->row_start[row + 1] - local->row_start[row]; k++) {
    const int64_t entry = local->row_start[row] + k, diagonal = PencilFind(local, row, local->first + row);
    const double coupling = cabs(PencilH(local, c, entry) - centre[lowest] * PencilS(local, c, row, entry)) /
                            creal(PencilS(local, c, row, diagonal));
    const double distance = centre[local->column[entry] * local->channels + c] - centre[lowest];
    radius += distance > coupling ? coupling * coupling / distance : coupling;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &radius, 1, MPI_DOUBLE, MPI_MAX, channels->comm));
  PetscCall(PetscSortReal(count, centre));
  const double filled = settings->electrons / (settings->spin * PencilLevels(local));
  if (isnan(highest_used)) highest_used = centre[(int)fmax(ceil(filled * count * (1 - 1e-12)) - 1, 0)];
  *highest = centre[count - 1];
  *low = (LowLevels){centre[0], fmax(fmax(highest_used - centre[0], radius), 1 / settings->beta)};
  if (!(low->width > 1e-6 * fabs(low->lowest))) low->width = low->lowest == 0 ? 1 : 1e-6 * fabs(low->lowest);
  PetscCall(PetscFree(centre));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Diagonalise(DenseChannels *channels, const LowLevels *low, bool *found)
{
  PetscFunctionBeginUser;
  const Pencil *local = channels->problem->local;
  Journal *journal = channels->problem->journal;
  const int groups = channels->grid.shape.groups, total = local->n * local->channels;
  int worst = EIGEN_FOUND;
  channels->inverted = low != NULL;
  PetscCall(PetscArrayzero(channels->level, total));
  for (int c = 0; c < local->channels; c++) PetscCall(EigensystemDestroy(&channels->system[c]));
  for (int first = 0; first < local->channels && !worst; first += groups) {
    Eigensystem *own = NULL;
    EigenStatus status = EIGEN_FOUND;
    PetscCall(JournalProgress(journal, DENSE_STAGE, first, local->channels));
    for (int c = first; c < PetscMin(first + groups, local->channels); c++) {
      Eigensystem *system = &channels->system[c];
      system->level = channels->level + c * local->n;
      TallyCall(journal->tally, FP_PHASE_ASSEMBLE, Spread(channels, c, local->h, &system->left));
      if (local->s) TallyCall(journal->tally, FP_PHASE_ASSEMBLE, Spread(channels, c, local->s, &system->right));
      if (DenseChannelsOwn(channels, c)) own = system;
    }
    if (own) {
      const bool leads = channels->grid.row == 0 && channels->grid.column == 0;
      TallyCall(journal->tally, FP_PHASE_FACTOR, EigensystemCompute(own, low, &status));
      journal->tally->factorizations += leads;
      channels->condition = fmax(channels->condition, own->condition);
      if (!leads) PetscCall(PetscArrayzero(own->level, local->n));
    }
    worst = (int)status;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_INT, MPI_MAX, channels->comm));
  }
  PetscCall(SpectrumRequireDefinite(channels->comm, worst != EIGEN_INDEFINITE_OVERLAP));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, channels->level, total, MPI_DOUBLE, MPI_SUM, channels->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &channels->condition, 1, MPI_DOUBLE, MPI_MAX, channels->comm));
  *found = !worst;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(DenseChannels *channels, double highest_used, DenseUse use, void *context, bool *accurate)
{
  PetscFunctionBeginUser;
  const Pencil *local = channels->problem->local;
  LowLevels low;
  double highest = 0;
  PetscCall(DenseGridCreate(channels->comm, local->n, local->channels, local->width, &channels->grid));
  PetscCall(Survey(channels, highest_used, &low, &highest));
  const bool has_walls =
      DBL_EPSILON * (highest - low.lowest) > 1e-4 * channels->problem->settings->tolerance * low.width;
  *accurate = false;
  if (!has_walls || highest - low.lowest < LEAST_RANGE * low.width) {
    PetscCall(Diagonalise(channels, NULL, accurate));
    if (*accurate) PetscCall(use(channels, context, accurate));
    for (int c = 1; c <= local->channels; c++) highest = fmax(highest, channels->level[c * local->n - 1]);
  }
  if (*accurate || highest - low.lowest < LEAST_RANGE * low.width) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Diagonalise(channels, &low, accurate));
  if (*accurate) PetscCall(use(channels, context, accurate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DenseChannelsRun(const DenseProblem *problem, double highest_used, DenseUse use, void *context,
                                bool *accurate)
{
  PetscFunctionBeginUser;
  const Pencil *local = problem->local;
  DenseChannels channels = {.problem = problem, .comm = problem->journal->comm};
  PetscCall(PetscCalloc2(local->channels, &channels.system, local->n * local->channels, &channels.level));
  const PetscErrorCode code = Run(&channels, highest_used, use, context, accurate);
  for (int c = 0; c < local->channels; c++) PetscCall(EigensystemDestroy(&channels.system[c]));
  PetscCall(PetscFree2(channels.system, channels.level));
  PetscCall(PetscSFDestroy(&channels.rows));
  PetscCall(DenseGridDestroy(&channels.grid));
  PetscFunctionReturn(code);
}

PetscErrorCode DenseChannelsProbe(DenseChannels *channels, DenseWeigh weigh, const void *context, EigenErrors *errors)
{
  PetscFunctionBeginUser;
  const Pencil *local = channels->problem->local;
  double *amplitude, *distance;
  *errors = (EigenErrors){0};
  PetscCall(PetscMalloc2(local->n, &amplitude, local->n, &distance));
  for (int c = 0; c < local->channels; c++) {
    Eigensystem *system = DenseChannelsOwn(channels, c);
    EigenErrors one;
    if (!system) continue;
    for (int a = 0; a < local->n; a++) weigh(context, system->level[a], &amplitude[a], &distance[a]);
    TallyCall(channels->problem->journal->tally, FP_PHASE_SUM, EigensystemProbe(system, amplitude, distance, &one));
    *errors =
        (EigenErrors){fmax(errors->mixing, one.mixing), fmax(errors->entry, one.entry), fmax(errors->level, one.level)};
  }
  PetscCall(PetscFree2(amplitude, distance));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, errors, 3, MPI_DOUBLE, MPI_MAX, channels->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
