#include "linear/solid.h"

#include <lapacke.h>
#include <math.h>

static const double DECAY = 5, CUTOFF = 1.9;

Solid SolidCreate(int side, bool is_complex, uint64_t seed)
{
  const int molecules = side * side * side;
  double(*place)[3] = calloc(9 * molecules, sizeof *place);
  Solid solid = {0};
  for (int m = 0; m < molecules; m++) {
    const int point[3] = {m % side, m / side % side, m / side / side};
    double centre[3];
    for (int d = 0; d < 3; d++) centre[d] = point[d] + 0.2 * RandomUniform(&seed);
    for (int orbital = 0; orbital <= m * 5 % 9; orbital++) memcpy(place[solid.n++], centre, sizeof centre);
  }
  const int n = solid.n;
  solid.h = calloc((size_t)n * n, sizeof *solid.h);
  solid.s = calloc((size_t)n * n, sizeof *solid.s);
  for (int i = 0; i < n; i++) {
    solid.h[i * n + i] = (i % 2 ? 1 : -1) * (0.8 + 0.4 * RandomUniform(&seed));
    solid.s[i * n + i] = 0.8 + 0.4 * RandomUniform(&seed);
    for (int j = 0; j < i; j++) {
      const double distance =
          hypot(hypot(place[i][0] - place[j][0], place[i][1] - place[j][1]), place[i][2] - place[j][2]);
      for (int m = 0; m < 2 && distance < CUTOFF; m++) {
        double complex *matrix = m ? solid.s : solid.h;
        const double size = (m ? 0.05 : 0.15) * exp(-DECAY * distance) * (2 * RandomUniform(&seed) - 1);
        matrix[i * n + j] = is_complex ? size * cexp(6 * I * RandomUniform(&seed)) : size;
        matrix[j * n + i] = conj(matrix[i * n + j]);
      }
    }
  }
  free(place);
  return solid;
}

void SolidDestroy(Solid *solid)
{
  free(solid->h);
  free(solid->s);
}

Mat SolidMatrix(const Solid *solid, const double complex *dense)
{
  Mat A;
  PetscInt first, last;
  const PetscInt n = solid->n;
  assert_ok(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, 250, NULL, 250, NULL, &A));
  assert_ok(MatGetOwnershipRange(A, &first, &last));
  for (PetscInt i = first; i < last; i++)
    for (PetscInt j = 0; j < n; j++)
      if (dense[i * n + j] != 0) assert_ok(MatSetValues(A, 1, &i, 1, &j, &dense[i * n + j], INSERT_VALUES));
  assert_ok(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  assert_ok(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  return A;
}

double complex *SolidDiagonalise(const Solid *solid, double *levels)
{
  const size_t bytes = (size_t)solid->n * solid->n * sizeof *solid->h;
  double complex *vectors = memcpy(malloc(bytes), solid->h, bytes), *overlap = memcpy(malloc(bytes), solid->s, bytes);
  assert_int_equal(
      LAPACKE_zhegvd(LAPACK_ROW_MAJOR, 1, 'V', 'L', solid->n, vectors, solid->n, overlap, solid->n, levels), 0);
  free(overlap);
  return vectors;
}
