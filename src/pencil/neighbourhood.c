#include "pencil/neighbourhood.h"

#include "core/collective.h"

#include <lapacke.h>
#include <math.h>

enum { SIZE = 96, MOST_FETCHED = 2 * SIZE };
enum { LOWEST, HIGHEST, MOST_OVERLAPPING, SEEDS };

typedef struct {
  int32_t row, channel;
} Seed;

typedef struct {
  int64_t column;
  double complex h, s;
} RowEntry;

/* A row that is coupled to the neighbourhood. Its strength is negative once it has been fetched. */
typedef struct {
  int64_t row;
  double strength;
} Candidate;

typedef struct {
  int size;
  int64_t row[SIZE];
  double norm[SIZE];
  double complex h[SIZE * SIZE], s[SIZE * SIZE]; /* lower triangles by columns, scaled by the norms */
  size_t candidates;
  Candidate *candidate; /* ascending */
} Neighbourhood;

static double LargestOverlap(const Pencil *local, int channel, int32_t i)
{
  double largest = 0, norm = 1;
  for (int64_t k = local->row_start[i]; local->s && k < local->row_start[i + 1]; k++) {
    const double complex s = PencilS(local, channel, i, k);
    if (local->column[k] == local->first + i)
      norm = creal(s);
    else
      largest = PetscMax(largest, creal(s) * creal(s) + cimag(s) * cimag(s));
  }
  return sqrt(largest) / norm;
}

/* Of equal rows, the first of the first channel. */
static PetscErrorCode FindSeeds(MPI_Comm comm, const Pencil *local, double wall_size, Seed seed[SEEDS])
{
  PetscFunctionBeginUser;
  double mine[SEEDS] = {INFINITY, INFINITY, INFINITY}, least[SEEDS];
  int64_t where[SEEDS] = {0};
  for (int c = 0; c < local->channels; c++) {
    for (int32_t i = 0; i < local->rows; i++) {
      const double energy = RowEnergy(local, c, i), figure[SEEDS] = {energy, -energy, -LargestOverlap(local, c, i)};
      for (int s = 0; s < SEEDS && fabs(energy) < wall_size; s++)
        if (figure[s] < mine[s]) mine[s] = figure[s], where[s] = (int64_t)c * local->n + local->first + i;
    }
  }
  PetscCallMPI(MPI_Allreduce(mine, least, SEEDS, MPI_DOUBLE, MPI_MIN, comm));
  for (int s = 0; s < SEEDS; s++)
    if (mine[s] > least[s]) where[s] = INT64_MAX;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, where, SEEDS, MPI_INT64_T, MPI_MIN, comm));
  for (int s = 0; s < SEEDS; s++) seed[s] = (Seed){(int32_t)(where[s] % local->n), (int32_t)(where[s] / local->n)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives every rank the row, which the caller frees. */
static PetscErrorCode FetchRow(MPI_Comm comm, const Pencil *local, Seed wanted, RowEntry **entries, int *length)
{
  PetscFunctionBeginUser;
  const int32_t i = wanted.row - local->first;
  const bool owns = i >= 0 && i < local->rows;
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  int owner_and_length[2] = {owns ? rank : 0, owns ? (int)(local->row_start[i + 1] - local->row_start[i]) : 0};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, owner_and_length, 2, MPI_INT, MPI_MAX, comm));
  *length = owner_and_length[1];
  PetscCall(PetscCalloc1(*length, entries));
  for (int j = 0; owns && j < *length; j++) {
    const int64_t k = local->row_start[i] + j;
    (*entries)[j] =
        (RowEntry){local->column[k], PencilH(local, wanted.channel, k), PencilS(local, wanted.channel, i, k)};
  }
  PetscCall(BroadcastBytes(comm, owner_and_length[0], *entries, *length * sizeof **entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static RowEntry FindEntry(const RowEntry *entries, int length, int64_t column)
{
  int low = 0;
  for (int high = length - 1; low < high;) {
    const int middle = (low + high) / 2;
    if (entries[middle].column < column)
      low = middle + 1;
    else
      high = middle;
  }
  return entries[low].column == column ? entries[low] : (RowEntry){0};
}

static PetscErrorCode AddCandidates(Neighbourhood *around, const RowEntry *entries, int length, double coupling)
{
  PetscFunctionBeginUser;
  const double norm = around->norm[around->size - 1];
  Candidate *merged;
  size_t count = 0, old = 0;
  PetscCall(PetscMalloc1(around->candidates + length, &merged));
  for (const RowEntry *entry = entries; entry < entries + length; entry++) {
    while (old < around->candidates && around->candidate[old].row < entry->column)
      merged[count++] = around->candidate[old++];
    const bool known = old < around->candidates && around->candidate[old].row == entry->column;
    Candidate candidate = known ? around->candidate[old++] : (Candidate){entry->column, 0};
    const double h = fabs(creal(entry->h)) + fabs(cimag(entry->h)), s = fabs(creal(entry->s)) + fabs(cimag(entry->s));
    if (candidate.strength >= 0) candidate.strength += (s + (h > 0 ? h / coupling : 0)) / norm;
    merged[count++] = candidate;
  }
  while (old < around->candidates) merged[count++] = around->candidate[old++];
  PetscCall(PetscFree(around->candidate));
  around->candidate = merged;
  around->candidates = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddMember(Neighbourhood *around, int64_t row, const RowEntry *entries, int length)
{
  const int i = around->size++;
  around->row[i] = row;
  around->norm[i] = creal(FindEntry(entries, length, row).s);
  for (int j = 0; j <= i; j++) {
    const RowEntry entry = FindEntry(entries, length, around->row[j]);
    const double scale = sqrt(around->norm[i]) * sqrt(around->norm[j]);
    around->h[i + j * SIZE] = entry.h / scale;
    around->s[i + j * SIZE] = entry.s / scale;
  }
}

/* Takes in, one at a time, the row that is coupled most strongly to those so far. */
static PetscErrorCode Grow(MPI_Comm comm, const Pencil *local, const Discs *discs, Seed seed, Neighbourhood *around)
{
  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(1, &around->candidate));
  around->candidate[0] = (Candidate){seed.row, 1};
  around->candidates = 1;
  around->size = 0;
  for (int fetched = 0; fetched < MOST_FETCHED && around->size < SIZE; fetched++) {
    Candidate *best = around->candidate;
    for (Candidate *other = best; other < around->candidate + around->candidates; other++)
      if (other->strength > best->strength) best = other;
    if (best->strength < 0) break;
    best->strength = -1;
    const Seed next = {(int32_t)best->row, seed.channel};
    RowEntry *entries;
    int length;
    PetscCall(FetchRow(comm, local, next, &entries, &length));
    const RowEntry diagonal = FindEntry(entries, length, next.row);
    if (fabs(creal(diagonal.h) / creal(diagonal.s)) < discs->wall_size) {
      AddMember(around, next.row, entries, length);
      PetscCall(AddCandidates(around, entries, length, discs->coupling));
    }
    PetscCall(PetscFree(entries));
  }
  PetscCall(PetscFree(around->candidate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Real matrices take LAPACK's real routines, which are three times as fast. */
static bool Eigenvalues(int size, bool real, const double complex *matrix, double complex *work, double values[])
{
  double *reals = (double *)work;
  for (int k = 0; k < SIZE * size; k++) {
    if (real)
      reals[k] = creal(matrix[k]);
    else
      work[k] = matrix[k];
  }
  return !(real ? LAPACKE_dsyev(LAPACK_COL_MAJOR, 'N', 'L', size, reals, SIZE, values)
                : LAPACKE_zheev(LAPACK_COL_MAJOR, 'N', 'L', size, work, SIZE, values));
}

/* Spoils the matrices. */
static bool Diagonalise(Neighbourhood *around, bool real, double complex *work, Neighbourhoods *found)
{
  const int size = around->size;
  double overlap[SIZE], level[SIZE];
  if (!Eigenvalues(size, real, around->s, work, overlap) || !(overlap[0] > 0)) return false;
  if (LAPACKE_zpotrf(LAPACK_COL_MAJOR, 'L', size, around->s, SIZE)) return false;
  if (LAPACKE_zhegst(LAPACK_COL_MAJOR, 1, 'L', size, around->h, SIZE, around->s, SIZE)) return false;
  if (!Eigenvalues(size, real, around->h, work, level)) return false;
  if (LAPACKE_zpotri(LAPACK_COL_MAJOR, 'L', size, around->s, SIZE)) return false;
  found->levels = (EnergyRange){fmin(found->levels.lower, level[0]), fmax(found->levels.upper, level[size - 1])};
  found->median_level = fmin(found->median_level, level[size / 2]);
  found->least_overlap = fmin(found->least_overlap, overlap[0]);
  found->largest_overlap = fmax(found->largest_overlap, overlap[size - 1]);
  for (int i = 0; i < size; i++)
    found->inverse_diagonal = fmax(found->inverse_diagonal, creal(around->s[i + i * SIZE]));
  return true;
}

PetscErrorCode NeighbourhoodsExamine(MPI_Comm comm, const Pencil *local, const Discs *discs, Neighbourhoods *found)
{
  PetscFunctionBeginUser;
  int rank;
  Seed seed[SEEDS];
  Neighbourhood *around;
  double complex *work;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(FindSeeds(comm, local, discs->wall_size, seed));
  PetscCall(PetscCalloc2(1, &around, SIZE * SIZE, &work));
  *found = (Neighbourhoods){true, {INFINITY, -INFINITY}, INFINITY, INFINITY, 0, 0};
  for (int s = 0; s < (local->s ? SEEDS : MOST_OVERLAPPING); s++) {
    if (around->size == local->n && seed[s].channel == seed[s - 1].channel) continue;
    PetscCall(Grow(comm, local, discs, seed[s], around));
    if (rank == 0 && found->definite) found->definite = Diagonalise(around, local->width == 1, work, found);
  }
  PetscCall(PetscFree2(around, work));
  PetscCall(BroadcastBytes(comm, 0, found, sizeof *found));
  PetscFunctionReturn(PETSC_SUCCESS);
}
