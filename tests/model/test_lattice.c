/* Lattices against their closed-form spectra, and the flux through each plaquette. */
#include "model/row_builder.h"
#include "support/parallel.h"

#include <fermipole/lattice.h>
#include <lapacke.h>
#include <math.h>

enum { MOST = 64 };

typedef struct {
  PetscInt n;
  PetscScalar at[MOST][MOST];
} Dense;

static void Build(MPI_Comm comm, FPLattice lattice, Dense *dense)
{
  Mat H;
  PetscInt first, end;
  memset(dense, 0, sizeof *dense);
  assert_ok(FPLatticeCreateHamiltonian(comm, &lattice, &H));
  assert_ok(MatGetSize(H, &dense->n, NULL));
  assert_ok(MatGetOwnershipRange(H, &first, &end));
  for (PetscInt i = first; i < end; i++)
    for (PetscInt j = 0; j < dense->n; j++) assert_ok(MatGetValue(H, i, j, &dense->at[i][j]));
  MPI_Allreduce(MPI_IN_PLACE, dense->at, 2 * MOST * MOST, MPI_DOUBLE, MPI_SUM, comm);
  assert_ok(MatDestroy(&H));
  for (PetscInt i = 0; i < dense->n; i++)
    for (PetscInt j = 0; j <= i; j++) assert_true(dense->at[i][j] == conj(dense->at[j][i]));
}

static void AssertSpectrum(FPLattice lattice, double *expected)
{
  Dense dense;
  double levels[MOST];
  Build(PETSC_COMM_WORLD, lattice, &dense);
  /* With 'U', OpenBLAS 0.3.21 reads past the end of LAPACK's workspace. */
  assert_int_equal(LAPACKE_zheev(LAPACK_COL_MAJOR, 'N', 'L', dense.n, &dense.at[0][0], MOST, levels), 0);
  assert_ok(PetscSortReal(dense.n, expected));
  for (PetscInt i = 0; i < dense.n; i++) assert_at_most(fabs(levels[i] - expected[i]), 1e-13);
}

static void CleanSpectraAreSumsOfCosines(void **state)
{
  (void)state;
  const FPLattice shapes[] = {{.dimensions = 1, .extent = {1}},       {.dimensions = 1, .extent = {2}},
                              {.dimensions = 1, .extent = {7}},       {.dimensions = 2, .extent = {1, 1}},
                              {.dimensions = 2, .extent = {2, 5}},    {.dimensions = 2, .extent = {6, 1}},
                              {.dimensions = 3, .extent = {2, 1, 3}}, {.dimensions = 3, .extent = {3, 4, 5}}};
  for (size_t s = 0; s < 2 * sizeof shapes / sizeof *shapes; s++) {
    FPLattice lattice = shapes[s / 2];
    lattice.open = s % 2;
    double expected[MOST] = {0};
    for (PetscInt i = 0; i < MOST; i++) {
      for (PetscInt axis = 0, rest = i; axis < lattice.dimensions; rest /= lattice.extent[axis++]) {
        const double length = lattice.extent[axis], k = rest % lattice.extent[axis];
        expected[i] += 1 - cos(lattice.open ? M_PI * (k + 1) / (length + 1) : 2 * M_PI * k / length);
      }
    }
    AssertSpectrum(lattice, expected);
  }
}

static void FluxShiftsTheMomentaOfARing(void **state)
{
  (void)state;
  for (PetscInt length = 1; length <= 5; length++) {
    double expected[MOST];
    for (PetscInt k = 0; k < length; k++) expected[k] = 1 - cos(2 * M_PI * (k + 0.3) / length);
    AssertSpectrum((FPLattice){.dimensions = 1, .extent = {length}, .flux = 0.3}, expected);
  }
}

static void StaggerOpensAGap(void **state)
{
  (void)state;
  double expected[MOST];
  for (int i = 0; i < 24; i++) {
    const int kx = i % 6, ky = i / 6;
    expected[i] = 2 + (ky < 2 ? 1 : -1) * hypot(0.4, cos(2 * M_PI * kx / 6) + cos(2 * M_PI * ky / 4));
  }
  const FPLattice lattice = {.dimensions = 2, .extent = {6, 4}, .stagger = 0.4};
  AssertSpectrum(lattice, expected);
  Dense dense;
  Build(PETSC_COMM_WORLD, lattice, &dense);
  assert_true(dense.at[0][0] == 2 + 0.4 && dense.at[6][6] == 2 - 0.4);
}

static void EveryPlaquetteHoldsTheFlux(void **state)
{
  (void)state;
  const FPLattice cases[] = {{.dimensions = 2, .extent = {5, 4}, .flux = 0.15},
                             {.dimensions = 2, .extent = {3, 7}, .flux = -25.0 / 21},
                             {.dimensions = 2, .extent = {4, 5}, .flux = 0.1234, .open = PETSC_TRUE},
                             {.dimensions = 3, .extent = {4, 3, 3}, .flux = 1.0 / 12}};
  for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
    Dense dense;
    Build(PETSC_COMM_WORLD, cases[c], &dense);
    const PetscInt width = cases[c].extent[0], height = cases[c].extent[1];
    for (PetscInt site = 0; site < dense.n; site++) {
      const PetscInt x = site % width, y = site / width % height;
      if (cases[c].open && (x == width - 1 || y == height - 1)) continue;
      const PetscInt right = (x + 1) % width - x, up = ((y + 1) % height - y) * width;
      const PetscInt loop[] = {site, site + right, site + right + up, site + up, site};
      PetscScalar product = 1;
      for (int k = 0; k < 4; k++) product *= -2 * dense.at[loop[k + 1]][loop[k]];
      assert_at_most(cabs(product - cexp(2 * M_PI * I * cases[c].flux)), 1e-14);
      if (site + width * height < dense.n) assert_true(dense.at[site][site + width * height] == -0.5);
    }
  }
}

static void DisorderDependsOnSeedAndSiteAlone(void **state)
{
  (void)state;
  FPLattice lattice = {.dimensions = 2, .extent = {8, 8}, .disorder = 0.25, .seed = 3, .hopping_disorder = PETSC_TRUE};
  Dense shared, alone;
  Build(PETSC_COMM_WORLD, lattice, &shared);
  Build(PETSC_COMM_SELF, lattice, &alone);
  for (int k = 0; k < MOST * MOST; k++) assert_true(shared.at[k / MOST][k % MOST] == alone.at[k / MOST][k % MOST]);
  lattice.seed++;
  Build(PETSC_COMM_SELF, lattice, &alone);
  double mean = 0;
  for (int i = 0; i < MOST; i++) {
    const int j = (i + 8) % MOST;
    const double potential = creal(shared.at[i][i]) - 2, above = creal(shared.at[j][j]) - 2;
    assert_true(potential >= 0 && potential <= 0.25 && shared.at[i][i] != alone.at[i][i]);
    assert_at_most(cabs(shared.at[i][j] + 0.5 - (potential + above) / 2), 1e-15);
    mean += potential / MOST;
  }
  assert_at_most(fabs(mean - 0.125), 4 * 0.25 / sqrt(12 * MOST));
}

static void ImpossibleLatticesAreRefused(void **state)
{
  (void)state;
  const struct {
    FPLattice lattice;
    const char *message;
  } cases[] = {{{.dimensions = 4}, "1, 2 or 3"},
               {{.dimensions = 2, .extent = {4, 0}}, "at least 1"},
               {{.dimensions = 1, .extent = {4}, .disorder = -1}, "disorder"},
               {{.dimensions = 1, .extent = {4}, .stagger = NAN}, "finite"},
               {{.dimensions = 1, .extent = {4}, .flux = 0.1, .open = PETSC_TRUE}, "open chain"},
               {{.dimensions = 2, .extent = {4, 4}, .flux = 0.1}, "0.0625 or 0.125"},
               {{.dimensions = 3, .extent = {1 << 30, 1 << 30, 1 << 30}}, "too many"}};
  for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
    Mat H;
    assert_refused(FPLatticeCreateHamiltonian(PETSC_COMM_WORLD, &cases[c].lattice, &H), FP_ERR_INPUT, cases[c].message);
    assert_null(H);
  }
}

static void RowLayoutIsPetscs(void **state)
{
  (void)state;
  int rank, ranks;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  for (PetscInt n = 1; n < 12; n++) {
    PetscInt own = PETSC_DECIDE;
    assert_ok(PetscSplitOwnership(PETSC_COMM_WORLD, &own, &n));
    const PetscInt first = RowsFirst(n, ranks, rank);
    assert_int_equal(RowsFirst(n, ranks, rank + 1) - first, own);
    for (PetscInt row = first; row < first + own; row++) assert_int_equal(RowsOwner(n, ranks, row), rank);
  }
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(CleanSpectraAreSumsOfCosines),
                                     cmocka_unit_test(FluxShiftsTheMomentaOfARing),
                                     cmocka_unit_test(StaggerOpensAGap),
                                     cmocka_unit_test(EveryPlaquetteHoldsTheFlux),
                                     cmocka_unit_test(DisorderDependsOnSeedAndSiteAlone),
                                     cmocka_unit_test(ImpossibleLatticesAreRefused),
                                     cmocka_unit_test(RowLayoutIsPetscs)};
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
