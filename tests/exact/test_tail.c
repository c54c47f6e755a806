/* The matrix tail against diagonalisation. */
#include "exact/at_mu/tail.h"
#include "poles/poles.h"
#include "support/parallel.h"

#include <lapacke.h>

enum { LARGEST = 90 };

typedef struct {
  int n;
  PetscScalar dense[LARGEST * LARGEST], vector[LARGEST * LARGEST]; /* by columns */
  double level[LARGEST];
  Mat H;
} Model;

typedef struct {
  double tail, energy, bound;
} Errors;

/* A complex ring with a few chords, some diagonal entries missing, and a last row that is empty. */
static Model *ModelCreate(int n)
{
  Model *model = test_calloc(1, sizeof *model);
  uint64_t seed = 6;
  model->n = n;
  for (int i = 0; i < n - 1; i++) {
    const int neighbour[] = {(i + 1) % (n - 1), i % 9 ? i : (i + 5) % (n - 1)};
    for (int k = 0; k < 2; k++) {
      const PetscScalar hopping = cexp(6 * I * RandomUniform(&seed));
      model->dense[i + n * neighbour[k]] += hopping / (neighbour[k] == i ? 8 : 1);
      model->dense[neighbour[k] + n * i] += conj(hopping) / (neighbour[k] == i ? 8 : 1);
    }
    if (i % 4 == 1) model->dense[i + n * i] = 0;
  }
  assert_ok(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, n, NULL, n, NULL, &model->H));
  PetscInt first, end;
  assert_ok(MatGetOwnershipRange(model->H, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    for (PetscInt j = 0; j < n; j++) {
      if (model->dense[i + n * j] != 0) assert_ok(MatSetValue(model->H, i, j, model->dense[i + n * j], INSERT_VALUES));
    }
  }
  assert_ok(MatAssemblyBegin(model->H, MAT_FINAL_ASSEMBLY) || MatAssemblyEnd(model->H, MAT_FINAL_ASSEMBLY));
  memcpy(model->vector, model->dense, sizeof model->dense);
  assert_int_equal(LAPACKE_zheev(LAPACK_COL_MAJOR, 'V', 'L', n, model->vector, n, model->level), 0);
  return model;
}

static void ModelDestroy(Model *model)
{
  assert_ok(MatDestroy(&model->H));
  test_free(model);
}

/* The largest difference from the function with these values on the levels, over the pattern and the diagonal. */
static double Difference(const Model *model, Mat A, const double *value)
{
  const int n = model->n;
  PetscInt first, end;
  double worst = 0;
  assert_ok(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    for (PetscInt j = 0; j < n; j++) {
      if (i != j && model->dense[i + n * j] == 0) continue;
      PetscScalar entry;
      assert_ok(MatGetValue(A, i, j, &entry));
      for (int k = 0; k < n; k++) entry -= model->vector[i + n * k] * value[k] * conj(model->vector[j + n * k]);
      assert_true(isfinite(cabs(entry)));
      worst = fmax(worst, cabs(entry));
    }
  }
  MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD);
  return worst;
}

static Errors Compare(const Model *model, PetscInt radius, bool with_energy)
{
  const double beta = 700, mu = -0.8;
  const PoleDomain domain = {beta * (model->level[0] - mu), beta * (model->level[model->n - 1] - mu), 0, false};
  PoleExpansion expansion;
  assert_int_equal(PoleExpansionCreate(&(PoleRequest){POLE_MULTIPOLE, domain, .tolerance = 1e-8}, &expansion), POLE_OK);
  const PoleExpansion polynomial = {.tail_terms = expansion.tail_terms, .tail = expansion.tail};
  double value[LARGEST], energy[LARGEST];
  for (int k = 0; k < model->n; k++) {
    value[k] = PoleExpansionEvaluate(&polynomial, &domain, beta * (model->level[k] - mu));
    energy[k] = model->level[k] * value[k];
  }
  Mat tail, energy_tail = NULL;
  Errors errors = {0};
  PetscReal asymmetry = NAN;
  assert_ok(TailCreate(model->H, &expansion, &domain, beta, mu, radius, &tail, with_energy ? &energy_tail : NULL,
                       &errors.bound));
  errors.tail = Difference(model, tail, value);
  if (with_energy) errors.energy = Difference(model, energy_tail, energy);
  Mat adjoint;
  assert_ok(MatHermitianTranspose(tail, MAT_INITIAL_MATRIX, &adjoint));
  assert_ok(MatAXPY(adjoint, -1, tail, DIFFERENT_NONZERO_PATTERN) || MatNorm(adjoint, NORM_INFINITY, &asymmetry));
  assert_at_most(asymmetry, 1e-15);
  assert_ok(MatDestroy(&adjoint) || MatDestroy(&tail) || MatDestroy(&energy_tail));
  PoleExpansionDestroy(&expansion);
  return errors;
}

/* Sizes 1 and 2 leave ranks without rows, and 1 has a range of no width. */
static void TheDefaultRadiusLosesNothing(void **state)
{
  (void)state;
  const int sizes[] = {1, 2, 5, LARGEST};
  for (int i = 0; i < 8; i++) {
    Model *model = ModelCreate(sizes[i / 2]);
    const Errors errors = Compare(model, -1, i % 2);
    assert_true(errors.bound == 0);
    assert_at_most(errors.tail, 1e-14);
    assert_at_most(errors.energy, 1e-14);
    ModelDestroy(model);
  }
}

static void TruncationStaysWithinItsBound(void **state)
{
  (void)state;
  Model *model = ModelCreate(LARGEST);
  for (PetscInt radius = 0; radius <= 4; radius++) {
    const Errors errors = Compare(model, radius, true);
    assert_at_most(errors.tail, errors.bound);
    assert_at_most(errors.bound, 100 * errors.tail);
  }
  assert_at_most(Compare(model, PETSC_MAX_INT, true).tail, 1e-14);
  ModelDestroy(model);
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(TheDefaultRadiusLosesNothing),
                                     cmocka_unit_test(TruncationStaysWithinItsBound)};
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
