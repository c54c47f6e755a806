#include "pencil/discs.h"

#include <math.h>

static const double LEAST_DOMINANCE = 0.1; /* below it, discs are valid but too wide to be of use */
enum { OCTAVES = 440 };                    /* of the rows' energies, centred on 1 */

/* The extremes over the rows whose energies have one sign and one binary exponent. Each is kept as a minimum, the
 * largest ones negated, so that one reduction serves all. */
enum { SMALLEST, LARGEST, SAFE_LOWER, SAFE_UPPER, GUESSED_LOWER, GUESSED_UPPER, OCTAVE_FIGURES };
enum { DOMINANCE, COUPLING, LEAST_ENERGY, LEAST_NORM, LARGEST_NORM, FIGURES };
enum { NEGATIVE, POSITIVE };

typedef struct {
  struct {
    double octave[OCTAVES][2][OCTAVE_FIGURES], overall[FIGURES];
  } least;
  double negative_levels[OCTAVES];
} Histogram;

static double Magnitude(double complex value)
{
  return cimag(value) == 0 ? fabs(creal(value)) : cabs(value);
}

double RowEnergy(const Pencil *local, int channel, int32_t row)
{
  const int64_t diagonal = PencilFind(local, row, local->first + row);
  return creal(PencilH(local, channel, diagonal)) / creal(PencilS(local, channel, row, diagonal));
}

static void KeepLeast(double least[], const double figures[], int count)
{
  for (int f = 0; f < count; f++) least[f] = PetscMin(least[f], figures[f]);
}

/* With r = H_ii / S_ii, row i of H - e S is diagonally dominant once
 * |e - r| (S_ii - sum |S_ij|) > sum |H_ij - r S_ij|. */
static void AddRow(const Pencil *local, int channel, int32_t i, Histogram *histogram)
{
  const int64_t diagonal = PencilFind(local, i, local->first + i);
  const double norm = creal(PencilS(local, channel, i, diagonal)), centre = RowEnergy(local, channel, i);
  double radius = 0, dominance = 1, coupling = 0;
  for (int64_t k = local->row_start[i]; k < local->row_start[i + 1]; k++) {
    if (k == diagonal) continue;
    const double complex h = PencilH(local, channel, k), s = PencilS(local, channel, i, k);
    const double to_radius = Magnitude(h - centre * s), to_dominance = Magnitude(s);
    radius += norm == 1 ? to_radius : to_radius / norm;
    dominance -= norm == 1 ? to_dominance : to_dominance / norm;
    coupling += Magnitude(h);
  }
  const double safe = radius / PetscMax(dominance, LEAST_DOMINANCE), size = fabs(centre);
  const int octave = size > 0 ? PetscClipInterval(ilogb(size), 1 - OCTAVES / 2, OCTAVES / 2 - 1) + OCTAVES / 2 : 0;
  KeepLeast(histogram->least.octave[octave][centre < 0 ? NEGATIVE : POSITIVE],
            (double[]){size, -size, centre - safe, -centre - safe, centre - radius, -centre - radius}, OCTAVE_FIGURES);
  KeepLeast(histogram->least.overall, (double[]){dominance, -coupling / norm, size > 0 ? size : INFINITY, norm, -norm},
            FIGURES);
  if (centre < 0) histogram->negative_levels[octave] += local->weight[channel];
}

static void AddNegativeWalls(const double figures[], double levels, Discs *discs)
{
  const EnergyRange range = {figures[LARGEST], -figures[SMALLEST]};
  WallCluster *last = discs->clusters ? &discs->cluster[discs->clusters - 1] : NULL;
  if (last && (last->range.upper > WALL_SEPARATION * range.lower || discs->clusters == MOST_WALL_CLUSTERS))
    *last = (WallCluster){{last->range.lower, range.upper}, last->levels + levels};
  else
    discs->cluster[discs->clusters++] = (WallCluster){range, levels};
}

/* The rows that are not walls are those that can be reached from the smallest without a jump in size. */
static double FindWallSize(const Histogram *histogram, double coupling)
{
  double reached = -1;
  for (int o = 0; o < OCTAVES; o++) {
    const double(*figures)[OCTAVE_FIGURES] = histogram->least.octave[o];
    const double smallest = fmin(figures[NEGATIVE][SMALLEST], figures[POSITIVE][SMALLEST]);
    if (isinf(smallest)) continue;
    if (reached >= 0 && smallest > WALL_SEPARATION * reached) return smallest;
    reached = fmax(coupling, -fmin(figures[NEGATIVE][LARGEST], figures[POSITIVE][LARGEST]));
  }
  return INFINITY;
}

static void Widen(EnergyRange *range, EnergyRange by)
{
  *range = (EnergyRange){fmin(range->lower, by.lower), fmax(range->upper, by.upper)};
}

static void Summarise(const Histogram *histogram, Discs *discs)
{
  const double *overall = histogram->least.overall;
  *discs = (Discs){.all = {INFINITY, -INFINITY},
                   .near = {INFINITY, -INFINITY},
                   .dominance = overall[DOMINANCE],
                   .certain = overall[DOMINANCE] >= LEAST_DOMINANCE,
                   .coupling = -overall[COUPLING],
                   .least_energy = overall[LEAST_ENERGY],
                   .lowest_energy = INFINITY,
                   .least_norm = overall[LEAST_NORM],
                   .largest_norm = -overall[LARGEST_NORM],
                   .wall_size = FindWallSize(histogram, -overall[COUPLING])};
  for (int o = OCTAVES - 1; o >= 0; o--) {
    for (int sign = NEGATIVE; sign <= POSITIVE; sign++) {
      const double *figures = histogram->least.octave[o][sign];
      if (isinf(figures[SMALLEST])) continue;
      const EnergyRange range = {figures[discs->certain ? SAFE_LOWER : GUESSED_LOWER],
                                 -figures[discs->certain ? SAFE_UPPER : GUESSED_UPPER]};
      Widen(&discs->all, range);
      if (figures[SMALLEST] < discs->wall_size) {
        Widen(&discs->near, range);
        discs->lowest_energy = fmin(discs->lowest_energy, figures[sign == POSITIVE ? SMALLEST : LARGEST]);
      } else if (sign == POSITIVE) {
        discs->highest_wall = fmax(discs->highest_wall, -figures[LARGEST]);
      } else {
        AddNegativeWalls(figures, histogram->negative_levels[o], discs);
      }
    }
  }
}

PetscErrorCode DiscsCreate(MPI_Comm comm, const Pencil *local, Discs *discs)
{
  PetscFunctionBeginUser;
  Histogram *histogram;
  PetscCall(PetscNew(&histogram));
  double *least = (double *)&histogram->least, entries = (double)PencilEntries(local);
  const int figures = sizeof histogram->least / sizeof *least;
  for (int f = 0; f < figures; f++) least[f] = INFINITY;
  for (int c = 0; c < local->channels; c++)
    for (int32_t i = 0; i < local->rows; i++) AddRow(local, c, i, histogram);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, least, figures, MPI_DOUBLE, MPI_MIN, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, histogram->negative_levels, OCTAVES, MPI_DOUBLE, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &entries, 1, MPI_DOUBLE, MPI_SUM, comm));
  Summarise(histogram, discs);
  discs->mean_row_length = entries / local->n;
  PetscCall(PetscFree(histogram));
  PetscFunctionReturn(PETSC_SUCCESS);
}
