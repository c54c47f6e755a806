#include "exact/at_mu/spectrum.h"

#include <math.h>

static const double LEAST_DOMINANCE = 0.1; /* below it, discs are valid but too wide to be of use */
static const double RELATIVE_RESOLUTION = 1e-12;
static const double BOUND_GROWTH = 3;
enum { MOST_BOUND_STEPS = 40 };

static double Magnitude(double complex value)
{
  return cimag(value) == 0 ? fabs(creal(value)) : cabs(value);
}

/* With r = H_ii / S_ii, row i of H - e S is diagonally dominant once
 * |e - r| (S_ii - sum |S_ij|) > sum |H_ij - r S_ij|. */
PetscErrorCode SpectrumEstimate(MPI_Comm comm, const Pencil *local, Spectrum *spectrum)
{
  PetscFunctionBeginUser;
  enum { SAFE_LOWER, SAFE_UPPER, GUESSED_LOWER, GUESSED_UPPER, DOMINANCE, FIGURES };
  double least[FIGURES] = {INFINITY, INFINITY, INFINITY, INFINITY, INFINITY}; /* upper bounds are negated */
  for (int c = 0; c < local->channels; c++) {
    for (int32_t i = 0; i < local->rows; i++) {
      const int64_t diagonal = PencilFind(local, i, local->first + i);
      const double norm = creal(PencilS(local, c, i, diagonal)), centre = creal(PencilH(local, c, diagonal)) / norm;
      double radius = 0, dominance = 1;
      for (int64_t k = local->row_start[i]; k < local->row_start[i + 1]; k++) {
        if (k == diagonal) continue;
        radius += Magnitude(PencilH(local, c, k) - centre * PencilS(local, c, i, k)) / norm;
        dominance -= Magnitude(PencilS(local, c, i, k)) / norm;
      }
      const double safe = radius / PetscMax(dominance, LEAST_DOMINANCE);
      const double row[FIGURES] = {centre - safe, -centre - safe, centre - radius, -centre - radius, dominance};
      for (int f = 0; f < FIGURES; f++) least[f] = PetscMin(least[f], row[f]);
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, least, FIGURES, MPI_DOUBLE, MPI_MIN, comm));
  *spectrum = (Spectrum){.certain = least[DOMINANCE] >= LEAST_DOMINANCE};
  spectrum->lower = least[spectrum->certain ? SAFE_LOWER : GUESSED_LOWER];
  spectrum->upper = -least[spectrum->certain ? SAFE_UPPER : GUESSED_UPPER];
  const double margin = 4 * SpectrumResolution(spectrum);
  spectrum->lower -= margin;
  spectrum->upper += margin;
  PetscFunctionReturn(PETSC_SUCCESS);
}

double SpectrumResolution(const Spectrum *spectrum)
{
  const double scale = fmax(fabs(spectrum->lower), fabs(spectrum->upper));
  return RELATIVE_RESOLUTION * (scale > 0 ? scale : 1);
}

PetscErrorCode SpectrumRequireDefinite(MPI_Comm comm, bool overlap_is_definite)
{
  PetscFunctionBeginUser;
  PetscCheck(overlap_is_definite, comm, FP_ERR_INPUT,
             "the overlap is not positive definite: it has an eigenvalue that is negative or zero to rounding. "
             "Remove linearly dependent basis functions, or check that the right file is given");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SpectrumBound(Engine *engine, Spectrum *spectrum)
{
  PetscFunctionBeginUser;
  const char *stage = "bounding the spectrum";
  spectrum->engine = engine;
  if (spectrum->certain) PetscFunctionReturn(PETSC_SUCCESS);
  double negative;
  PetscCall(EngineCount(engine, stage, 1, &OVERLAP_SHIFT, 0, &negative));
  PetscCall(SpectrumRequireDefinite(engine->comm, negative == 0));

  /* Outside the spectrum, +-(H - e S) has no negative eigenvalue. */
  const double centre = (spectrum->lower + spectrum->upper) / 2;
  double *bound[2] = {&spectrum->lower, &spectrum->upper};
  bool holds[2] = {false, false};
  for (int step = 0; !holds[0] || !holds[1]; step++) {
    PetscCheck(step < MOST_BOUND_STEPS, engine->comm, FP_ERR_NUMERICAL,
               "the spectrum has no bound within %g: the overlap is too ill-conditioned", *bound[1] - *bound[0]);
    Shift shifts[2];
    double outside[2];
    int count = 0;
    for (int side = 0; side < 2; side++)
      if (!holds[side]) shifts[count++] = (Shift){side ? -1 : 1, *bound[side], 0, 0};
    PetscCall(EngineCount(engine, stage, count, shifts, 1e-3 * (spectrum->upper - spectrum->lower), outside));
    for (int j = 0; j < count; j++) {
      const int side = shifts[j].beta < 0;
      holds[side] = outside[j] == 0;
      *bound[side] = centre + (holds[side] ? 1.01 : BOUND_GROWTH) * (*bound[side] - centre);
    }
  }
  spectrum->certain = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}
