/* The tight-binding lattice. With flux F the gauge is Landau's: the hop from (x, y) to (x, y + 1) turns the phase by
 * F x. On a torus, the hop that wraps from (Lx - 1, y) to (0, y) turns it by -F Lx y, which gives the plaquettes of
 * the seam F too, provided that F Lx Ly is whole. A ring spreads F evenly over its bonds. */
#include "core/hash.h"
#include "model/row_builder.h"

#include <fermipole/lattice.h>
#include <math.h>

enum { MOST_ENTRIES = 7 };

typedef struct {
  FPLattice lattice;
  PetscInt stride[3];
  double quanta, plaquettes; /* F as a ratio, which on a torus is of whole numbers, so that phases reduce exactly */
  PetscInt columns[MOST_ENTRIES];
  PetscScalar values[MOST_ENTRIES];
} LatticeBuilder;

static double Potential(const FPLattice *lattice, PetscInt site)
{
  const uint64_t bits = HashScramble(HashScramble((uint64_t)lattice->seed) + HASH_INCREMENT * ((uint64_t)site + 1));
  return lattice->disorder * (double)(bits >> 11) * 0x1p-53;
}

/* exp(2 pi i numerator / denominator), exactly real at whole and half turns so that such a matrix stays real. */
static PetscScalar Phase(double numerator, double denominator)
{
  if (numerator == 0) return 1;
  const double turns = remainder(numerator, denominator) / denominator;
  if (fabs(turns) == 0.5) return -1;
  return PetscCMPLX(cos(2 * PETSC_PI * turns), sin(2 * PETSC_PI * turns));
}

/* The phase of the hop that leaves `from` forwards along `axis`. */
static PetscScalar HopPhase(const LatticeBuilder *builder, const PetscInt from[3], int axis)
{
  const PetscInt width = builder->lattice.extent[0];
  if (builder->lattice.dimensions == 1) return Phase(builder->quanta, width);
  if (axis == 1) return Phase(builder->quanta * from[0], builder->plaquettes);
  if (axis == 0 && from[0] == width - 1) return Phase(-builder->quanta * from[1], builder->lattice.extent[1]);
  return 1;
}

static Row LatticeRow(void *context, PetscInt site)
{
  LatticeBuilder *builder = context;
  const FPLattice *lattice = &builder->lattice;
  PetscInt at[3] = {0}, count = 1;
  for (int axis = 0; axis < lattice->dimensions; axis++)
    at[axis] = site / builder->stride[axis] % lattice->extent[axis];
  const double potential = Potential(lattice, site);
  builder->columns[0] = site;
  builder->values[0] = lattice->dimensions + potential + ((at[0] ^ at[1] ^ at[2]) & 1 ? -1 : 1) * lattice->stagger;

  for (int axis = 0; axis < lattice->dimensions; axis++) {
    for (int step = -1; step <= 1; step += 2) {
      PetscInt other[3] = {at[0], at[1], at[2]};
      other[axis] += step;
      if (other[axis] < 0 || other[axis] == lattice->extent[axis]) {
        if (lattice->open) continue;
        other[axis] -= step * lattice->extent[axis];
      }
      const PetscInt neighbour = site + (other[axis] - at[axis]) * builder->stride[axis];
      const double hopping = -0.5 + (lattice->hopping_disorder ? (potential + Potential(lattice, neighbour)) / 2 : 0);
      const PetscScalar phase = step < 0 ? HopPhase(builder, other, axis) : PetscConj(HopPhase(builder, at, axis));
      /* With an extent of 1 the two hops are conjugates on the diagonal. */
      builder->columns[count] = neighbour;
      builder->values[count++] = hopping * (neighbour == site ? PetscRealPart(phase) : phase);
    }
  }
  return (Row){RowMerge(count, builder->columns, builder->values), builder->columns, builder->values};
}

static PetscErrorCode ChooseGauge(MPI_Comm comm, LatticeBuilder *builder)
{
  PetscFunctionBeginUser;
  const FPLattice *lattice = &builder->lattice;
  builder->quanta = lattice->flux;
  builder->plaquettes = 1;
  PetscCheck(lattice->dimensions > 1 || !lattice->open || lattice->flux == 0, comm, FP_ERR_INPUT,
             "An open chain encloses no flux. Make it a periodic ring, or leave the flux out");
  if (lattice->dimensions == 1 || lattice->open) PetscFunctionReturn(PETSC_SUCCESS);

  const double plaquettes = (double)lattice->extent[0] * lattice->extent[1], total = lattice->flux * plaquettes;
  PetscCheck(fabs(total - round(total)) <= 1e-11 * fabs(total), comm, FP_ERR_INPUT,
             "A periodic lattice carries a whole number of flux quanta, but a flux of %.15g through %.0f plaquettes "
             "makes %.15g. Use a flux of %.15g or %.15g, or open boundaries",
             lattice->flux, plaquettes, total, floor(total) / plaquettes, ceil(total) / plaquettes + 0.0);
  builder->quanta = remainder(round(total), plaquettes);
  builder->plaquettes = plaquettes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPLatticeCreateHamiltonian(MPI_Comm comm, const FPLattice *lattice, Mat *H)
{
  PetscFunctionBeginUser;
  PetscCheck(lattice && H, comm, FP_ERR_INPUT, "The lattice and the place for the matrix must not be NULL");
  *H = NULL;
  PetscCheck(lattice->dimensions >= 1 && lattice->dimensions <= 3, comm, FP_ERR_INPUT,
             "A lattice has 1, 2 or 3 dimensions, not %" PetscInt_FMT, lattice->dimensions);
  PetscCheck(isfinite(lattice->disorder) && lattice->disorder >= 0, comm, FP_ERR_INPUT,
             "The disorder must be a finite width of 0 or more, not %g", lattice->disorder);
  PetscCheck(isfinite(lattice->stagger) && isfinite(lattice->flux * PETSC_MAX_INT), comm, FP_ERR_INPUT,
             "The stagger and the flux must be finite, not %g and %g", lattice->stagger, lattice->flux);
  double sites = 1;
  for (int axis = 0; axis < lattice->dimensions; axis++) {
    PetscCheck(lattice->extent[axis] >= 1, comm, FP_ERR_INPUT,
               "Each extent of a lattice must be at least 1, not %" PetscInt_FMT, lattice->extent[axis]);
    sites *= lattice->extent[axis];
  }
  /* No solve gets by without two more copies of the entries, so a lattice that is too large is refused now. */
  const double copies = 2 * (sizeof(PetscInt) + sizeof(PetscScalar));
  Fault fault = {0};
  PetscCall(RowsCheckSize(comm, "The lattice", sites, sites * (2 * lattice->dimensions + 1), copies, &fault));
  PetscCall(FaultRaise(comm, &fault));

  LatticeBuilder builder = {.lattice = *lattice, .stride = {1}};
  for (int axis = 1; axis < lattice->dimensions; axis++)
    builder.stride[axis] = builder.stride[axis - 1] * lattice->extent[axis - 1];
  PetscCall(ChooseGauge(comm, &builder));
  PetscCall(RowsCreateMatrix(comm, (PetscInt)sites, PETSC_DECIDE, LatticeRow, &builder, H));
  PetscFunctionReturn(PETSC_SUCCESS);
}
