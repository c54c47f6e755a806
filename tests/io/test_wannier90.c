/* Wannier90 files and their supercells, against Bloch's theorem. */
#include "io/files.h"

#include <math.h>

enum { ORBITALS = 2, VECTORS = 17 };

typedef struct {
  int cell[VECTORS][3], degeneracy[VECTORS];
  PetscScalar value[VECTORS][ORBITALS][ORBITALS];
} Model;

/* The values are large enough for their columns to touch, and not Hermitian, so that a transposition shows. */
static void PutModel(const char *path, const char *comment, Model *model)
{
  char text[8192];
  uint64_t seed = 5;
  int length = sprintf(text, "%s\n%12d\n%12d\n", comment, ORBITALS, VECTORS);
  for (int r = 0; r < VECTORS; r++) {
    model->degeneracy[r] = 1 + r % 3;
    length += sprintf(text + length, "%5d%s", model->degeneracy[r], r % 15 == 14 || r == VECTORS - 1 ? "\n" : "");
  }
  for (int r = 0; r < VECTORS; r++) {
    int *cell = model->cell[r];
    cell[0] = r - 8, cell[1] = r == 3 ? -1001 : r % 4 - 2, cell[2] = r % 3 - 1;
    for (int k = 0; k < ORBITALS * ORBITALS; k++) {
      const int m = k % ORBITALS, n = k / ORBITALS;
      const double real = round(-1e5 * RandomUniform(&seed)) / 64, imaginary = round(-1e5 * RandomUniform(&seed)) / 64;
      model->value[r][m][n] = real + imaginary * I;
      length += sprintf(text + length, "%5d%5d%5d%5d%5d%12.6f%12.6f\n", cell[0], cell[1], cell[2], m + 1, n + 1, real,
                        imaginary);
    }
  }
  PutText(path, text);
}

/* <m,a|H|n,b> as the mean over the supercell's k-points of H_mn(k) exp(ik(a - b)). */
static void FourierSum(const Model *model, const PetscInt extent[3], Dense *dense)
{
  const int cells = (int)(extent[0] * extent[1] * extent[2]), stride[3] = {1, extent[0], extent[0] * extent[1]};
  *dense = (Dense){.n = ORBITALS * cells};
  for (int i = 0; i < dense->n; i++) {
    for (int j = 0; j < dense->n; j++) {
      for (int term = 0; term < cells * VECTORS; term++) {
        const int k = term / VECTORS, r = term % VECTORS;
        double turns = 0;
        for (int axis = 0; axis < 3; axis++) {
          const int distance = model->cell[r][axis] + i / ORBITALS / stride[axis] - j / ORBITALS / stride[axis];
          const int steps = k / stride[axis] * distance % (int)extent[axis];
          turns += (double)steps / extent[axis];
        }
        dense->at[i][j] +=
            model->value[r][i % ORBITALS][j % ORBITALS] / model->degeneracy[r] * cexp(2 * M_PI * I * turns) / cells;
      }
    }
  }
}

static void SupercellsMatchTheFourierSum(void **state)
{
  (void)state;
  const PetscInt extents[][3] = {{1, 1, 1}, {3, 2, 2}, {1, 4, 3}, {11, 1, 1}};
  const char *comments[] = {" written on 1Jan2000", "", "7", "% 2 2 2 0 1"};
  for (int c = 0; c < 4; c++) {
    Model model;
    Dense expected;
    PutModel("model", comments[c], &model);
    FourierSum(&model, extents[c], &expected);
    AssertLoads("model", c ? extents[c] : NULL, FP_FORMAT_WANNIER90, &expected, 1e-10);
  }
  PutText("tiny", "\n1\n1\n1\n0 0 0 1 1 2.5 0\n");
  AssertLoads("tiny", NULL, FP_FORMAT_WANNIER90, &(Dense){1, {{2.5}}}, 0);
}

static void FaultsNameTheLineAndCause(void **state)
{
  (void)state;
  const char *cases[][2] = {
      {"c\n0\n1\n1\n", "must be positive"},
      {"c\n100000\n100000\n1\n", "promises more"},
      {"c\n1\n2\n1 0\n0 0 0 1 1 1.000 0.000\n", "line 4: '0' is not a degeneracy"},
      {"c\n1\n2\n1 1\n0 0 0 1 1 1.000000 0.000000\n", "ends before all the hoppings"},
      {"c\n1\n1\n1\n0 0 0 1 1 1 0\n1 0 0 1 1 1 0\n", "line 6: there are more hoppings"},
      {"c\n1\n1\n1\n0 0 0 1 2 1 0\n", "line 5: the index 2"},
      {"c\n1\n1\n1\n0 0 0 1 1 nan 0\n", "line 5: the value 'nan'"},
      {"c\n1\n1\n1\n0 0 0 1 1 1.0\n", "line 5: expected R1"},
      {"c\n1\n2\n1 1\n0 0 0 1 1 1 0\n0 0 0 1 1 1 0\n", "also given at line"},
      {"c\n2\n1\n1\n0 0 0 1 1 1 0\n0 0 0 2 1 1 0\n0 0 0 2 1 1 0\n0 0 0 2 2 1 0\n", "line 7: the pair (2, 1)"},
      {"c\n2\n1\n1\n0 0 0 1 1 1 0\n0 0 0 2 1 1 0\n1 0 0 1 2 1 0\n0 0 0 2 2 1 0\n", "line 7: a new lattice vector"},
  };
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    PutText("bad_hr.dat", cases[i][0]);
    AssertNotLoaded("bad_hr.dat", FP_ERR_INPUT, cases[i][1]);
  }
}

static void ImpossibleSupercellsAreRefused(void **state)
{
  (void)state;
  Mat A;
  const PetscInt huge[] = {1 << 30, 1 << 30, 1 << 30}, empty[] = {2, 0, 2}, plain[] = {2, 2, 2};
  PutText("model", "c\n1\n1\n1\n0 0 0 1 1 1 0\n");
  assert_refused(FPMatrixLoad(PETSC_COMM_WORLD, "model", huge, &A, NULL), FP_ERR_INPUT, "too many");
  assert_refused(FPMatrixLoad(PETSC_COMM_WORLD, "model", empty, &A, NULL), FP_ERR_INPUT, "at least 1");
  PutText("matrix", "%%MatrixMarket matrix array real general\n1 1\n1\n");
  assert_refused(FPMatrixLoad(PETSC_COMM_WORLD, "matrix", plain, &A, NULL), FP_ERR_INPUT, "needs a Wannier90");
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {SCRATCH_TEST(SupercellsMatchTheFourierSum),
                                     SCRATCH_TEST(FaultsNameTheLineAndCause),
                                     SCRATCH_TEST(ImpossibleSupercellsAreRefused)};
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
